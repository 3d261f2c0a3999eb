// Asks Linux when the bytes that lie unread in a socket arrived. See socket(7), recvmsg(2) and epoll(7).
import { now } from '../../base/clock.ts';
import { messageOf } from '../../base/failure.ts';
import { type Call, IS_64_BIT_LINUX, type Libc, loadLibc } from './libc.ts';

const [SOL_SOCKET, SO_TIMESTAMPNS, AF_INET, SOCK_STREAM] = [1, 35, 2, 1];
const [EPOLL_CLOEXEC, EPOLL_CTL_ADD, EPOLLIN, EPOLLERR] = [0x80000, 1, 1, 8];
/** MSG_PEEK, MSG_TRUNC and MSG_DONTWAIT: on TCP, this counts bytes without copying or taking them. */
const PEEK = 0x02 | 0x20 | 0x40;
const CLOCK_REALTIME = 0;

const MAX_EVENTS = 1024;
/** In words of four bytes. An `epoll_event` is packed on x86 alone. */
const [EVENT_SIZE, EVENT_DATA] = process.arch === 'x64' ? [3, 1] : [4, 2];

/** Where each structure lies in the memory that is shared with the kernel, in words of four bytes. */
const MESSAGE = 0;
const [VECTOR_AT, VECTOR_COUNT, CONTROL_AT, CONTROL_LENGTH] = [4, 6, 8, 10];
const VECTOR = 16;
const CONTROL = 20;
const CONTROL_BYTES = 32;
const TIME = 28;
const ONE = 32;
const EVENT = 34;
const EVENTS = 38;

/** What lies unread in a socket. Times are on our clock. */
export interface Unread {
  bytes: number;
  firstAt: number;
  lastAt: number;
}

/** One thread's sockets, on an epoll set that is only looked at, never waited on. */
export class KernelStamps {
  private readonly words = new Int32Array(EVENTS + MAX_EVENTS * EVENT_SIZE);
  private readonly base: bigint;
  private readonly libc: Record<'setsockopt' | 'epollCtl' | 'epollWait' | 'recvmsg' | 'clockGettime', Call>;
  private readonly epoll: number;
  /** The kernel stamps by the wall clock. This is that clock less ours, and when it was last measured. */
  private offset = 0;
  private measuredAt = 0;

  /** Returns the reason if there are no stamps on this system. */
  static open(): KernelStamps | string {
    const libc = IS_64_BIT_LINUX ? loadLibc() : 'only Linux on x64 and arm64 gives arrival times';
    try {
      return typeof libc === 'string' ? libc : new KernelStamps(libc);
    } catch (error) {
      return messageOf(error).split('\n')[0]!;
    }
  }

  private constructor({ func: call, address }: Libc) {
    this.base = address(this.words);
    this.libc = {
      setsockopt: call('int setsockopt(int, int, int, void *, int)'),
      epollCtl: call('int epoll_ctl(int, int, int, void *)'),
      epollWait: call('int epoll_wait(int, void *, int, int)'),
      recvmsg: call('long recvmsg(int, void *, int)'),
      clockGettime: call('int clock_gettime(int, void *)'),
    };
    const pointers = new BigUint64Array(this.words.buffer, 0, TIME / 2);
    pointers[VECTOR_AT / 2] = this.addressOf(VECTOR);
    pointers[CONTROL_AT / 2] = this.addressOf(CONTROL);
    // Nothing is copied there, but it must be an address of ours.
    pointers[VECTOR / 2] = this.addressOf(EVENTS);
    this.words[VECTOR_COUNT] = this.words[ONE] = 1;
    this.words[EVENT] = EPOLLIN;

    // This socket stays open. The kernel stamps packets only while one asks for it, and takes a moment to begin.
    const probe = call('int socket(int, int, int)')(AF_INET, SOCK_STREAM | EPOLL_CLOEXEC, 0);
    this.epoll = call('int epoll_create1(int)')(EPOLL_CLOEXEC);
    if (this.epoll < 0 || !this.askForStamps(probe)) throw new Error('the kernel refuses SO_TIMESTAMPNS');
    this.followWallClock();
  }

  /** Closing a socket takes it out again. */
  watch(descriptor: number): boolean {
    this.words[EVENT + EVENT_DATA] = descriptor;
    return (
      this.askForStamps(descriptor) &&
      this.libc.epollCtl(this.epoll, EPOLL_CTL_ADD, descriptor, this.addressOf(EVENT)) === 0
    );
  }

  /** The descriptors that have something to read, out of `count`. */
  ready(count: number): Set<number> {
    const found = new Set<number>();
    // Each call goes on where the one before has stopped.
    for (let got = MAX_EVENTS, seen = 0; got === MAX_EVENTS && seen < count; seen += got) {
      got = this.libc.epollWait(this.epoll, this.addressOf(EVENTS), MAX_EVENTS, 0);
      for (let at = EVENTS; at < EVENTS + got * EVENT_SIZE; at += EVENT_SIZE) {
        // Even a peek takes an error from its socket, and a reset would then pass for an orderly end.
        if ((this.words[at]! & EPOLLERR) === 0) found.add(this.words[at + EVENT_DATA]!);
      }
    }
    return found;
  }

  /** Null if nothing is there. The times are NaN if the kernel gave none. */
  peek(descriptor: number): Unread | null {
    const bytes = this.receive(descriptor, 2 ** 30);
    if (bytes <= 0) return null;
    const lastAt = this.stamp();
    // Segments that were merged have the time of the last, so this is never too early.
    const firstAt = this.receive(descriptor, 1) > 0 ? this.stamp() : lastAt;
    return { bytes, firstAt, lastAt };
  }

  /** Call this before a round of peeks. False if the wall clock has been set since the last, so that stamps would be wrong. */
  followWallClock(): boolean {
    const { offset, measuredAt } = this;
    for (let tries = 0, spread = 1; tries < 5 && spread > 0.05; tries++) {
      const before = now();
      this.libc.clockGettime(CLOCK_REALTIME, this.addressOf(TIME));
      this.measuredAt = now();
      spread = this.measuredAt - before;
      // Taking the later reading errs towards a later arrival.
      this.offset = this.timeAt(TIME) - this.measuredAt;
    }
    return measuredAt > 0 && Math.abs(this.offset - offset) < 0.5;
  }

  private askForStamps(descriptor: number): boolean {
    return this.libc.setsockopt(descriptor, SOL_SOCKET, SO_TIMESTAMPNS, this.addressOf(ONE), 4) === 0;
  }

  private receive(descriptor: number, limit: number): number {
    this.words[VECTOR + 2] = limit;
    this.words[CONTROL_LENGTH] = CONTROL_BYTES;
    return this.libc.recvmsg(descriptor, this.addressOf(MESSAGE), PEEK);
  }

  private stamp(): number {
    const { words } = this;
    const isThere = words[CONTROL_LENGTH]! >= CONTROL_BYTES && words[CONTROL + 3] === SO_TIMESTAMPNS;
    return isThere ? this.timeAt(CONTROL + 4) - this.offset : Number.NaN;
  }

  /** A `timespec` in milliseconds. */
  private timeAt(word: number): number {
    return (this.words[word]! >>> 0) * 1e3 + this.words[word + 2]! / 1e6;
  }

  private addressOf(word: number): bigint {
    return this.base + BigInt(4 * word);
  }
}
