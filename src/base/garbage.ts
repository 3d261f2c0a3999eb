import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { now } from './clock.ts';

/** A full collection needs this many more bytes outside the heap than after the last one, and this long a pause. */
const GROWTH = 2 ** 21;
const PAUSE = 10_000;

let gc: ((options?: { type: 'minor' }) => void) | undefined;
let last: { at: number; bytes: number } | undefined;

function collector(): NonNullable<typeof gc> {
  // The flag is set only for as long as it takes to make a context that has the function. Another thread may clear it.
  while (gc === undefined) {
    setFlagsFromString('--expose-gc');
    gc = runInNewContext('globalThis.gc');
    setFlagsFromString('--no-expose-gc');
  }
  return gc;
}

/** Collects all of this thread's garbage. It takes about a millisecond for each megabyte that is alive. */
export const collectAll = (): void => collector()();

const measure = () => ({ at: now(), bytes: getHeapStatistics().external_memory });

/**
 * Collects this thread's young garbage, in well under a millisecond, and now and then the old. V8 waits for its heap to
 * fill up, so on a quiet thread dead buffers, which lie outside it, would pile up for minutes.
 */
export function collectGarbage(): void {
  last ??= measure();
  collector()({ type: 'minor' });
  const { at, bytes } = measure();
  if (at - last.at < PAUSE || bytes - last.bytes < Math.max(GROWTH, last.bytes / 4)) return;
  collectAll();
  last = measure();
}

/** V8 lets a heap grow fourfold between full collections. After this, every heap of the process grows by a quarter. */
export const collectSooner = (): void => setFlagsFromString('--heap-growing-percent=25');
