// bench/kernels/everyday/bank.ts in C.
typedef double Sample;
#include "harness.h"

enum { ELECTRODES = 64, SECTIONS = 3 };

typedef struct {
  double b[3], a[2], z[2];
} Section;

static Section electrodes[ELECTRODES][SECTIONS];

static double step(Section *s, double x) {
  double y = s->b[0] * x + s->z[0];
  s->z[0] = s->b[1] * x - s->a[0] * y + s->z[1];
  s->z[1] = s->b[2] * x - s->a[1] * y;
  return y;
}

static void set_up(int size) {
  for (int k = 0; k < SECTIONS; k++) {
    double *p = take(5, sizeof(double));
    for (int c = 0; c < ELECTRODES; c++) electrodes[c][k] = (Section){{p[0], p[1], p[2]}, {p[3], p[4]}};
  }
}

static void process(const double *restrict input, double *restrict output, int channels, int size) {
  for (int c = 0; c < channels; c++, input += size, output += size) {
    for (int n = 0; n < size; n++) {
      double y = input[n];
      for (int k = 0; k < SECTIONS; k++) y = step(&electrodes[c][k], y);
      output[n] = y;
    }
  }
}
