import { now } from '../base/clock.ts';
import type { WorkerCounters } from '../plan/shared-counters.ts';

const PERIOD = 10;
/** Lag below this is the grain of timers, a garbage collection or the operating system, and is not added up. */
const HOLD_UP = 10;

const micros = (ms: number): number => Math.round(ms * 1000);

/**
 * Writes to the shared counters how idle this thread is and how late its timers fire, until the returned function is called. It uses
 * Node's own timer, because an alarm can also ring between two tasks, without the sockets having been read.
 */
export function startLagMonitor({ idleMicros, heldUpMicros, worstLagMicros }: WorkerCounters): () => void {
  const idleAtFirst = performance.eventLoopUtilization().idle;
  let beatAt = now();
  let heldUp = 0;
  const beat = (): void => {
    const time = now();
    const lag = time - beatAt - PERIOD;
    beatAt = time;
    if (lag >= HOLD_UP) heldUp += lag;
    heldUpMicros.set(micros(heldUp));
    worstLagMicros.raiseTo(micros(lag));
    idleMicros.set(micros(performance.eventLoopUtilization().idle - idleAtFirst));
  };
  const timer = setInterval(beat, PERIOD);
  return () => {
    clearInterval(timer);
    beat();
  };
}
