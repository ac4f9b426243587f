// Times a C program, which defines `Sample` before it includes this.
// Arguments: ms, channels and frame size. Reads the parameters and the frames. Writes the first outputs, then the µs a frame.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ROTATION = 16, CHECKED = 200 };

static void set_up(int size);
// The channels lie one after the other.
static void process(const Sample *restrict x, Sample *restrict y, int channels, int size);

static void *take(size_t count, size_t bytes) {
  void *values = malloc(count * bytes);
  if (fread(values, bytes, count, stdin) != count) exit(1);
  return values;
}

static double parameter(void) {
  double value;
  if (fread(&value, sizeof value, 1, stdin) != 1) exit(1);
  return value;
}

static double micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e6 * now.tv_sec + 1e-3 * now.tv_nsec;
}

int main(int argc, char **argv) {
  int channels = atoi(argv[2]), size = atoi(argv[3]), length = channels * size;
  set_up(size);
  Sample *frames = take(ROTATION * length, sizeof(Sample)), *y = malloc(length * sizeof(Sample));
  double limit = 1000 * atof(argv[1]), start = 0;
  long i = 0;
  for (; i <= CHECKED || micros() - start < limit; i++) {
    if (i == CHECKED) start = micros();
    process(frames + i % ROTATION * length, y, channels, size);
    if (i < CHECKED) fwrite(y, sizeof(Sample), length, stdout);
    // Or the outputs that nobody reads would not be computed.
    __asm__ volatile("" : : "r"(y) : "memory");
  }
  double each = (micros() - start) / (i - CHECKED);
  fwrite(&each, sizeof each, 1, stdout);
}
