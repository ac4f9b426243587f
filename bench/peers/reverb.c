// playground/src/kernels/freeverb.ts in C.
typedef float Sample;
#include "harness.h"

enum { COMBS = 8, ALL_PASSES = 4 };

typedef struct {
  float *buffer;
  int length, at;
  double low, feedback, damping;
} Comb;

typedef struct {
  float *buffer;
  int length, at;
} AllPass;

typedef struct {
  Comb combs[COMBS];
  AllPass all_passes[ALL_PASSES];
} Room;

static Room rooms[2];
static double wet;

static double tick_comb(Comb *comb, double x) {
  double y = comb->buffer[comb->at];
  comb->low = y * (1 - comb->damping) + comb->low * comb->damping;
  comb->buffer[comb->at] = x + comb->low * comb->feedback;
  if (++comb->at >= comb->length) comb->at = 0;
  return y;
}

static double tick_all_pass(AllPass *all_pass, double x) {
  double delayed = all_pass->buffer[all_pass->at];
  all_pass->buffer[all_pass->at] = x + delayed * 0.5;
  all_pass->at = (all_pass->at + 1) % all_pass->length;
  return delayed - x;
}

static void set_up(int size) {
  const int spreads[] = {0, 23};
  const int combs[] = {1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617}, all_passes[] = {556, 441, 341, 225};
  wet = parameter();
  for (int c = 0; c < 2; c++) {
    for (int k = 0; k < COMBS; k++) {
      int length = combs[k] + spreads[c];
      rooms[c].combs[k] = (Comb){calloc(length, sizeof(float)), length, .feedback = 0.84, .damping = 0.2};
    }
    for (int k = 0; k < ALL_PASSES; k++) {
      int length = all_passes[k] + spreads[c];
      rooms[c].all_passes[k] = (AllPass){calloc(length, sizeof(float)), length};
    }
  }
}

static void process(const float *restrict input, float *restrict output, int channels, int size) {
  for (int c = 0; c < channels; c++, input += size, output += size) {
    Room *room = &rooms[c];
    for (int n = 0; n < size; n++) {
      double y = 0;
      for (int k = 0; k < COMBS; k++) y += tick_comb(&room->combs[k], input[n] * 0.015);
      for (int k = 0; k < ALL_PASSES; k++) y = tick_all_pass(&room->all_passes[k], y);
      output[n] = input[n] * (1 - wet) + y * wet;
    }
  }
}
