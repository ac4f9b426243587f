// bench/kernels/everyday/equaliser.ts in C.
#include <string.h>

typedef float Sample;
#include "harness.h"

enum { BANDS = 7 };

typedef struct {
  double b0, b1, b2, a1, a2, z1, z2;
} Biquad;

static Biquad chains[2][BANDS];

static void filter(Biquad *band, float *block, int size) {
  for (int n = 0; n < size; n++) {
    double x = block[n];
    double y = band->b0 * x + band->z1;
    band->z1 = band->b1 * x - band->a1 * y + band->z2;
    band->z2 = band->b2 * x - band->a2 * y;
    block[n] = y;
  }
}

static void set_up(int size) {
  for (int k = 0; k < BANDS; k++) {
    double *p = take(5, sizeof(double));
    chains[0][k] = chains[1][k] = (Biquad){p[0], p[1], p[2], p[3], p[4]};
  }
}

static void process(const float *restrict input, float *restrict block, int channels, int size) {
  for (int c = 0; c < channels; c++, input += size, block += size) {
    memcpy(block, input, size * sizeof(float));
    for (int k = 0; k < BANDS; k++) filter(&chains[c][k], block, size);
  }
}
