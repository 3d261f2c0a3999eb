const { hrtime } = process;

/** Monotonic milliseconds. Every thread of the process reads the same clock, so times can be compared across them. */
export function now(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

const epochOffset = performance.timeOrigin + performance.now() - now();

/** Turns a reading of `now` into milliseconds since 1970. */
export const toEpoch = (time: number): number => time + epochOffset;

/** The time between two readings in whole nanoseconds, so that rounding noise does not reach reports. */
export const elapsed = (from: number, to: number): number => Math.round((to - from) * 1e6) / 1e6;
