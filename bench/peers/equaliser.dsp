// bench/kernels/everyday/equaliser.ts in Faust. It does not round to floats between bands, as the kernel does.
import("stdfaust.lib");

band(hertz, decibels) = fi.tf22t((1 + alpha * a) / a0, a1, (1 - alpha * a) / a0, a1, (1 - alpha / a) / a0)
with {
  a = pow(10.0, decibels / 40);
  w = 2 * ma.PI * hertz / 48000;
  alpha = sin(w) / (2 * 1.1);
  a0 = 1 + alpha / a;
  a1 = -2 * cos(w) / a0;
};

chain = band(60, 3) : band(150, -2) : band(400, 1) : band(1000, -4) : band(2400, 2) : band(6000, 3) : band(15000, -1);

process = chain, chain;
