export const MAX_THREADS = 256
/** In frames. Each frame in flight costs 64 bytes of bookkeeping. */
export const MAX_LATENCY = 2 ** 20
/** The arguments of one call together, or one result. */
export const MAX_FRAME_BYTES = 2 ** 28
/** The frames in flight and those kept for replay, in one stream. */
export const MAX_RING_BYTES = 2 ** 31
/** A state of more counts as hidden: reading it would take seconds, and at 2^24 a Map is full. */
export const MAX_STATE_OBJECTS = 2 ** 20
export const MAX_DEPTH = 64
/** Checkpoints are at least so many times their own size of input apart. Each frame counts for a few words more. */
export const INPUT_PER_STATE = 16
export const FRAME_WORDS = 8
/** How long a stream waits for a worker to start before the caller begins. */
export const START_GRACE_MS = 250
