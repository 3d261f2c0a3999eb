import { now } from '../../base/clock.ts';
import { arrivalClock, type Stampable } from './arrival-clock.ts';
import type { Unread } from './kernel-stamps.ts';

/** With this much unread, the receive window may have been full, and then the sender had to wait for us. */
const MAY_FILL_WINDOW = 32 * 1024;

interface Stamp extends Unread {
  /** The count of bytes read from the wire up to which it holds. */
  upTo: number;
}

/** When the bytes of one socket arrived. No time that it gives is earlier than the truth. */
export class Arrivals implements Stampable {
  stampedIn = -1;
  private readonly wire: { readonly bytesRead: number };
  private stamped: Stamp | null = null;
  /** For how long a full window may have held the answer up. */
  private heldUp = 0;
  /** Whether `latest` has last given the kernel's time. */
  private isExact = false;

  constructor(wire: { readonly bytesRead: number }) {
    this.wire = wire;
  }

  stamp(unread: Unread, time: number): void {
    this.stamped = { ...unread, upTo: this.wire.bytesRead + unread.bytes };
    if (unread.bytes >= MAY_FILL_WINDOW) this.heldUp += Math.max(0, time - unread.lastAt);
  }

  /** When the first byte came of an answer that was asked for at `since`, or infinity. Call it before `latest`. */
  first(since: number): number {
    const { stamped } = this;
    return stamped !== null && stamped.firstAt >= since ? stamped.firstAt : Number.POSITIVE_INFINITY;
  }

  /** By when all had come that has been read, of an answer that was asked for at `since`. */
  latest(since: number): number {
    const time = now();
    if (this.stamped !== null && this.wire.bytesRead > this.stamped.upTo) this.stamped = null;
    const { stamped } = this;
    this.isExact = stamped !== null && stamped.lastAt >= since;
    arrivalClock.afterRead(time);
    return this.isExact ? stamped!.lastAt : time;
  }

  /** An answer is complete at `time`, which `latest` gave. Counts how late that may be. */
  answered(since: number, time: number): void {
    arrivalClock.count(this.isExact ? 0 : this.heldUp + arrivalClock.estimate(since, time));
    this.heldUp = 0;
  }

  /** Both at once. */
  answeredAt(since: number): number {
    const time = this.latest(since);
    this.answered(since, time);
    return time;
  }
}
