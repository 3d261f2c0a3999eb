import { now } from '../base/clock.ts';
import { arrivalClock } from '../net/socket/arrival-clock.ts';
import type { WorkerCounters } from '../plan/shared-counters.ts';

const PERIOD = 10;
/** From this length on, lag leaves a gap in the load, however truly the answers are timed. Only such lag is added up. */
const HOLD_UP = 100;
/** How late a timer may be on an idle machine. */
const TIMER_SLACK = process.platform === 'win32' ? 16 : 1;

const micros = (ms: number): number => Math.round(ms * 1000);

/**
 * Records how idle this thread is, and how late its timers fire and its answers are timed, until the returned function is called. It uses Node's
 * own timer, because an `Alarm` can also fire between two tasks, when the sockets have not been read.
 */
export function startLagMonitor({ idleMicros, heldUpMicros, worstLagMicros, lateness }: WorkerCounters): () => void {
  const idleAtFirst = performance.eventLoopUtilization().idle;
  let checkedAt = now();
  let heldUp = 0;
  const published = arrivalClock.lateness.fill(0).slice();
  arrivalClock.wakeBy = checkedAt + PERIOD + TIMER_SLACK;
  const check = (): void => {
    const time = now();
    const lag = time - checkedAt - PERIOD;
    checkedAt = time;
    arrivalClock.wakeBy = time + PERIOD + TIMER_SLACK;
    arrivalClock.lateness.forEach((count, bucket) => {
      if (count !== published[bucket]) lateness[bucket]!.set(count);
      published[bucket] = count;
    });
    if (lag >= HOLD_UP) heldUp += lag;
    heldUpMicros.set(micros(heldUp));
    worstLagMicros.raiseTo(micros(lag));
    idleMicros.set(micros(performance.eventLoopUtilization().idle - idleAtFirst));
  };
  const timer = setInterval(check, PERIOD);
  return () => {
    clearInterval(timer);
    check();
    arrivalClock.wakeBy = Number.POSITIVE_INFINITY;
  };
}
