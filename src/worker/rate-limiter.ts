import { Alarm } from '../base/alarm.ts';
import { now } from '../base/clock.ts';
import { Queue } from '../base/queue.ts';
import type { Counter } from '../plan/shared-counters.ts';
import type { Throttled } from '../runtime/host.ts';

/** Turns that a late timer has missed can be made up for this many milliseconds. */
const CATCH_UP = 5;

/** The `rps` cap over all workers. A turn is claimed only once it is due, so a cancelled request wastes none. */
export class RateLimiter {
  private readonly waiting = new Queue<{ request: Throttled; since: number }>();
  private readonly alarm = new Alarm(() => this.pump());
  private readonly gap: number;
  /** The time of the next turn, in microseconds. */
  private readonly nextTurn: Counter;

  constructor(perSecond: number, nextTurn: Counter) {
    this.gap = Math.ceil(1e6 / perSecond);
    this.nextTurn = nextTurn;
  }

  add(request: Throttled): void {
    this.waiting.push({ request, since: now() });
    if (this.waiting.size === 1) this.pump();
  }

  private pump(): void {
    const time = now();
    for (let first = this.waiting.peek(); first !== undefined; first = this.waiting.peek()) {
      if (!first.request.cancelled) {
        const next = this.nextTurn.value;
        const turn = Math.max(next, Math.floor(Math.max(first.since, time - CATCH_UP) * 1000));
        if (turn > time * 1000) {
          this.alarm.set(turn / 1000);
          return;
        }
        if (!this.nextTurn.change(next, turn + this.gap)) continue;
        first.request.begin();
      }
      this.waiting.shift();
    }
  }
}
