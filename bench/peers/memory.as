// Room for JavaScript to put parameters and frames in.
export function allocate(bytes: usize): usize {
  return heap.alloc(bytes)
}
