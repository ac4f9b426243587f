// The FIR cascade's plain loops in C. Reads the taps and the frames as doubles, and writes the first outputs and the time.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROTATION = 16, CHECKED = 200 };

typedef struct {
  int order;
  double *taps, *line;
} Fir;

static double *take(size_t count) {
  double *values = malloc(count * sizeof(double));
  if (fread(values, sizeof(double), count, stdin) != count) exit(1);
  return values;
}

static Fir take_fir(int taps, int size) {
  return (Fir){taps - 1, take(taps), calloc(taps - 1 + size, sizeof(double))};
}

static void filter(Fir fir, const double *restrict x, double *restrict y, int size) {
  memcpy(fir.line + fir.order, x, size * sizeof(double));
  for (int n = 0; n < size; n++) {
    double sum = 0;
    for (int k = 0; k <= fir.order; k++) sum += fir.taps[k] * fir.line[n + fir.order - k];
    y[n] = sum;
  }
  memmove(fir.line, fir.line + size, fir.order * sizeof(double));
}

static double micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e6 * now.tv_sec + 1e-3 * now.tv_nsec;
}

// The lengths are arguments, as they are for the kernel.
int main(int argc, char **argv) {
  int size = atoi(argv[2]);
  Fir first = take_fir(atoi(argv[3]), size), second = take_fir(atoi(argv[4]), size);
  double *frames = take(ROTATION * size), *middle = malloc(size * sizeof(double)), *y = malloc(size * sizeof(double));
  double start = 0;
  long i = 0;
  for (; i <= CHECKED || micros() - start < 1000 * atof(argv[1]); i++) {
    if (i == CHECKED) start = micros();
    filter(first, frames + i % ROTATION * size, middle, size);
    filter(second, middle, y, size);
    if (i < CHECKED) fwrite(y, sizeof(double), size, stdout);
    // Or the outputs that nobody reads would not be computed.
    __asm__ volatile("" : : "r"(y) : "memory");
  }
  double each = (micros() - start) / (i - CHECKED);
  fwrite(&each, sizeof each, 1, stdout);
}
