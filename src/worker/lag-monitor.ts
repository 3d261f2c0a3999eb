import { now } from '../base/clock.ts';
import type { WorkerCounters } from '../plan/shared-counters.ts';

const PERIOD = 10;
/** Lag below this comes from timer resolution, garbage collection or the operating system, and is not added up. */
const HOLD_UP = 10;

const micros = (ms: number): number => Math.round(ms * 1000);

/**
 * Records how idle this thread is and how late its timers fire, until the returned function is called. It uses Node's
 * own timer, because an `Alarm` can also fire between two tasks, when the sockets have not been read.
 */
export function startLagMonitor({ idleMicros, heldUpMicros, worstLagMicros }: WorkerCounters): () => void {
  const idleAtFirst = performance.eventLoopUtilization().idle;
  let checkedAt = now();
  let heldUp = 0;
  const check = (): void => {
    const time = now();
    const lag = time - checkedAt - PERIOD;
    checkedAt = time;
    if (lag >= HOLD_UP) heldUp += lag;
    heldUpMicros.set(micros(heldUp));
    worstLagMicros.raiseTo(micros(lag));
    idleMicros.set(micros(performance.eventLoopUtilization().idle - idleAtFirst));
  };
  const timer = setInterval(check, PERIOD);
  return () => {
    clearInterval(timer);
    check();
  };
}
