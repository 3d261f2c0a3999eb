// When answers arrive. The event loop reads a socket only between two stretches of script, so after a stall, and before
// anything is read, the kernel is asked when each socket's bytes came. What cannot be mended so is estimated.
import { now } from '../../base/clock.ts';
import { LATENESS_BUCKETS, latenessBucket } from '../../base/lateness.ts';
import type { KernelStamps, Unread } from './kernel-stamps.ts';

/** Milliseconds without a look at the sockets. A worker that is merely at full load stays under this, and pays nothing. */
const STALL = 1;
/** A shorter wait in the poll does not show that nothing was ready. */
const SLEEP = 0.02;
const GOLDEN_RATIO = 0.618033988749895;

export interface Stampable {
  /** The `turn` in which it was last stamped. */
  stampedIn: number;
  stamp(unread: Unread, time: number): void;
}

class ArrivalClock {
  /** How many answers were timed how late. */
  readonly lateness = new Float64Array(LATENESS_BUCKETS);
  /** When a timer is due that would end a sleep. Time past that was no sleep: the thread was kept from running. */
  wakeBy = Number.POSITIVE_INFINITY;
  /** Set while the scheduler has a slice to run, after which it calls `beforePoll` itself. */
  isSliceDue = false;
  isRunning = false;
  private kernel: KernelStamps | null = null;
  private readonly sockets = new Map<number, Stampable>();
  /** False once a socket could not be watched. */
  private seesAll = true;
  private turn = 0;
  private isAwake = false;
  private polledAt = 0;
  private idle = 0;
  /** When the sockets were last polled or stamped. */
  private lookedAt = 0;
  /** What is read now without a stamp may have lain unread since then. */
  private blindSince = 0;
  private dither = 0;

  /** Without `kernel`, answers are timed when they are read. */
  start(kernel: KernelStamps | null): void {
    this.isRunning = true;
    this.kernel = kernel;
    this.polledAt = this.blindSince = now();
    this.idle = performance.nodeTiming.idleTime;
    // A stall can also come from outside the scheduler, as a garbage collection does. This keeps no loop from sleeping.
    const eachTurn = (): void => {
      if (!this.isSliceDue) this.beforePoll();
      setImmediate(eachTurn).unref();
    };
    eachTurn();
  }

  watch(descriptor: number, socket: Stampable): void {
    if (this.kernel === null) return;
    if (descriptor >= 0 && this.kernel.watch(descriptor)) this.sockets.set(descriptor, socket);
    else this.seesAll = false;
  }

  forget(descriptor: number, socket: Stampable): void {
    if (this.sockets.get(descriptor) === socket) this.sockets.delete(descriptor);
  }

  /** The event loop is about to read the sockets. */
  beforePoll(): void {
    if (!this.isRunning) return;
    if (!this.isAwake) this.wake();
    const time = now();
    this.turn++;
    this.blindSince = time - this.lookedAt > STALL && this.stampAll() ? time : this.lookedAt;
    this.polledAt = time;
    this.isAwake = false;
  }

  /** A socket has been read at `time`. Reading many can be a stall too, for those that come later. */
  afterRead(time: number): void {
    if (!this.isRunning) return;
    if (!this.isAwake) this.wake();
    if (time - this.lookedAt > STALL) this.stampAll();
  }

  /** How late an answer without a stamp was read at `time`. It could not have come before `since`. */
  estimate(since: number, time: number): number {
    // It is as likely to have come at one moment as at another.
    this.dither = (this.dither + GOLDEN_RATIO) % 1;
    return (time - Math.max(since, this.blindSince)) * this.dither;
  }

  count(late: number): void {
    this.lateness[latenessBucket(late)]!++;
  }

  private wake(): void {
    const idle = performance.nodeTiming.idleTime;
    const slept = idle - this.idle;
    this.idle = idle;
    this.isAwake = true;
    this.lookedAt = this.polledAt + Math.min(slept, Math.max(0, this.wakeBy - this.polledAt));
    if (slept > SLEEP) this.blindSince = this.lookedAt;
  }

  /** True if all that has arrived so far has its stamp. */
  private stampAll(): boolean {
    const { kernel, sockets, turn } = this;
    if (kernel === null || sockets.size === 0) return false;
    const time = now();
    const isTrusted = kernel.followWallClock();
    let isWhole = this.seesAll && isTrusted;
    for (const descriptor of isTrusted ? kernel.ready(sockets.size) : []) {
      const socket = sockets.get(descriptor);
      if (socket === undefined || socket.stampedIn === turn) continue;
      socket.stampedIn = turn;
      const unread = kernel.peek(descriptor);
      if (unread === null) continue;
      if (unread.firstAt <= unread.lastAt && unread.lastAt <= now()) socket.stamp(unread, time);
      else isWhole = false;
    }
    this.lookedAt = now();
    return isWhole;
  }
}

export const arrivalClock = new ArrivalClock();
