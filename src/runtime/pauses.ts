import { now } from '../base/clock.ts';
import { builtIn } from '../metrics/definitions.ts';
import type { VU } from './vu.ts';

/** Timers overlap each other and sleeps, and no moment may count twice. */
const countedUntil = new WeakMap<VU, number>();

/** With `--record-pauses`, notes that the script has chosen to wait from one time to another. */
export function recordPause(vu: VU, from: number, to: number): void {
  if (!vu.host.options.recordPauses) return;
  const start = Math.max(from, countedUntil.get(vu) ?? from);
  if (to <= start) return;
  countedUntil.set(vu, to);
  vu.record(builtIn.loadwright_paused, vu.tags, to - start, now());
}
