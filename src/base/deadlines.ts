import { Alarm } from './alarm.ts';
import { now } from './clock.ts';
import { remove } from './lists.ts';

export interface Timed {
  readonly deadline: number;
  timeOut(time: number): void;
}

/**
 * The timeouts of a few things that nearly always end in time. Its one alarm stays set when they do, so adding and
 * removing one costs next to nothing.
 */
export class Deadlines {
  private readonly open: Timed[] = [];
  /** It waits for one more poll: if the thread was held up, the answer may be lying in the socket. */
  private readonly alarm = new Alarm(() => setImmediate((rungAt) => this.expire(rungAt), now()));

  add(timed: Timed): void {
    this.open.push(timed);
    this.ringBy(timed.deadline);
  }

  remove(timed: Timed): void {
    remove(this.open, timed);
  }

  private ringBy(time: number): void {
    const { alarm } = this;
    if (alarm.index < 0 || time < alarm.at) alarm.set(time);
  }

  private expire(rungAt: number): void {
    for (const timed of [...this.open]) {
      if (timed.deadline > rungAt) this.ringBy(timed.deadline);
      else {
        this.remove(timed);
        timed.timeOut(now());
      }
    }
  }
}
