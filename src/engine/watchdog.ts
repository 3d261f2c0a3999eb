import { now } from '../base/clock.ts';

/** The milliseconds of CPU time that an overdue worker may spend without a word. */
const STUCK_TIMEOUT = 3000;
const PERIOD = 300;
/** A worker can also be stuck in a call that uses no CPU, so time without any counts for this share. */
const IDLE_SHARE = 0.1;

function cpuTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/**
 * Tells when a worker is stuck. Loops can be interrupted from inside, so this is for code such as a regular expression.
 * It goes by the CPU time of the process, because a worker that was suspended or starved has had no chance to answer.
 */
export class Watchdog {
  private readonly onStuck: () => void;
  private resets = 0;

  constructor(onStuck: () => void) {
    this.onStuck = onStuck;
  }

  /** The worker has been heard from. */
  reset(): void {
    this.resets++;
  }

  /** Counts the worker's silence after `dueAt`, until the returned function is called. */
  watch(dueAt: () => number): () => void {
    let [silence, resets, cpuBefore] = [0, this.resets, cpuTime()];
    const timer = setInterval(() => {
      const cpu = cpuTime();
      // However long a period has lasted, it counts as one.
      const spent = Math.min(PERIOD, Math.max(cpu - cpuBefore, PERIOD * IDLE_SHARE));
      silence = resets === this.resets && now() > dueAt() ? silence + spent : 0;
      [resets, cpuBefore] = [this.resets, cpu];
      if (silence > STUCK_TIMEOUT) this.onStuck();
    }, PERIOD);
    return () => clearInterval(timer);
  }
}
