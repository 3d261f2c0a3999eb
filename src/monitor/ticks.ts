import { setTimeout as sleep } from 'node:timers/promises';
import { MAX_TIMER_DELAY } from '../base/clock.ts';

/** Yields at once and then every `every` ms, counted from the start. Ticks that pass during the work are skipped. */
export async function* ticks(
  every: number,
  count: number,
  signal: AbortSignal,
): AsyncGenerator<{ number: number; skipped: number }> {
  const start = performance.now();
  for (let [number, tick] = [0, -1]; number < count; number++) {
    const next = number === 0 ? 0 : Math.max(tick + 1, Math.ceil((performance.now() - start) / every));
    const left = (): number => start + next * every - performance.now();
    while (left() > 0 && !signal.aborted)
      await sleep(Math.min(left(), MAX_TIMER_DELAY), undefined, { signal }).catch(() => {});
    if (signal.aborted) return;
    yield { number, skipped: next - tick - 1 };
    tick = next;
  }
}
