const { hrtime } = process;

/** In an array, where a new value needs no new object. */
const reading = new Float64Array(1);

/** Monotonic milliseconds. Every thread of the process reads the same clock, so times can be compared across them. */
export function now(): number {
  const time = hrtime();
  reading[0] = time[0] * 1e3 + time[1] / 1e6;
  return reading[0];
}

/** What `now` last returned on this thread. For where a time that is a little early does no harm. */
export const lastReading = (): number => reading[0]!;

/** Node's origin is finer than `Date.now`, but is off by however long the process was held up while it was being read. */
function measureEpochOffset(): number {
  const estimate = performance.timeOrigin + performance.now() - now();
  const [before, wall, after] = [now(), Date.now(), now()];
  return Math.min(Math.max(estimate, wall - after), wall + 1 - before);
}

const epochOffset = measureEpochOffset();

/** Turns a reading of `now` into milliseconds since 1970. */
export const toEpoch = (time: number): number => time + epochOffset;

/** The time between two readings in whole nanoseconds, so that rounding noise does not reach reports. */
export const elapsed = (from: number, to: number): number => Math.round((to - from) * 1e6) / 1e6;

/** The longest delay that Node's timers take, in milliseconds. A longer one fires at once. */
export const MAX_TIMER_DELAY = 2 ** 31 - 1;
