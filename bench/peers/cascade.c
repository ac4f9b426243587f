// The FIR cascade's plain loops in C. The taps are parameters, as they are for the kernel.
#include <string.h>

typedef double Sample;
#include "harness.h"

typedef struct {
  int order;
  double *taps, *line;
} Fir;

static Fir first, second;
static double *middle;

static Fir take_fir(int size) {
  int taps = parameter();
  return (Fir){taps - 1, take(taps, sizeof(double)), calloc(taps - 1 + size, sizeof(double))};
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

static void set_up(int size) {
  first = take_fir(size);
  second = take_fir(size);
  middle = malloc(size * sizeof(double));
}

static void process(const double *restrict x, double *restrict y, int channels, int size) {
  filter(first, x, middle, size);
  filter(second, middle, y, size);
}
