// The FIR cascade's loops in AssemblyScript, on addresses, with no checks.
export function filter(line: usize, taps: usize, order: i32, y: usize, size: i32): void {
  for (let n = 0; n < size; n++) {
    let sum: f64 = 0
    for (let k = 0; k <= order; k++) sum += load<f64>(taps + 8 * k) * load<f64>(line + 8 * (n + order - k))
    store<f64>(y + 8 * n, sum)
  }
}
