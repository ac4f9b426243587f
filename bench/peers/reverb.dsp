// playground/src/kernels/freeverb.ts in Faust. Its delay lines hold doubles, where the kernel's hold floats.
import("stdfaust.lib");

wet = hslider("wet", 0.3, 0, 1, 0.01);
combs = (1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617);
allPasses = (556, 441, 341, 225);

// A feedback path delays by one sample itself.
comb(size, feedback, damping) = (+ : @(size - 1)) ~ (*(1 - damping) : + ~ *(damping) : *(feedback)) : mem;
allPass(size) = _ <: ((+ : @(size - 1)) ~ *(0.5) : mem), _ : -;

room(spread) = *(0.015) <: par(k, 8, comb(ba.take(k + 1, combs) + spread, 0.84, 0.2))
  :> seq(k, 4, allPass(ba.take(k + 1, allPasses) + spread));
channel(spread) = _ <: *(1 - wet), (room(spread) : *(wet)) :> _;

process = channel(0), channel(23);
