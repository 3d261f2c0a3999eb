import { randomBytes } from 'node:crypto';
import { isIP } from 'node:net';
import { Alarm } from '../../base/alarm.ts';
import { elapsed, now, toEpoch } from '../../base/clock.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { classify, NetworkError } from '../../net/socket/errors.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { TimedRequest } from '../sockets/timed-request.ts';
import { EchoSocket, HEADER_BYTES, type Reply } from './echo-socket.ts';
import type { PingOptions } from './settings.ts';

export type Report = (error: Error | null, detail: object) => void;

const TIMEOUT = 'ping: timeout';
const DEADLINE = 'ping: deadline exceeded';
/** The longest pause between two looks for replies. It delays the script, but not the times that are measured. */
const MAX_POLL_INTERVAL = 20;

const versionOf = (address: string): string => (isIP(address) === 6 ? 'ip6' : 'ip4');

/** One call's echo requests and their metrics. Like ping(8), it sends at each interval, whether or not replies have come. */
export class Pinger implements Cancellable {
  /** Whether enough were answered. Rejects only if this process may not ping. */
  readonly reached: Promise<boolean>;
  private readonly vu: VU;
  private readonly target: string;
  private readonly options: PingOptions;
  private readonly report: Report;
  private readonly tags: TagSet;
  /** It is random, so that the replies to another call with the same identifier are told apart. */
  private readonly data: Buffer;
  private readonly deadlineAt: number;
  private readonly alarm = new Alarm(() => this.advance());
  /** By sequence number, the oldest first. */
  private readonly waiting = new Map<number, TimedRequest>();
  private resolve!: (reached: boolean) => void;
  private socket: EchoSocket | null = null;
  private address = '';
  private nextAt = Number.POSITIVE_INFINITY;
  private lastSentAt = 0;
  private sent = 0;
  private answered = 0;
  private isOver = false;

  constructor(vu: VU, target: string, options: PingOptions, report: Report) {
    this.vu = vu;
    this.target = target;
    this.options = options;
    this.report = report;
    this.tags = vu.tagsWith(options.tags);
    this.data = randomBytes(options.size);
    this.deadlineAt = now() + (options.deadline ?? Number.POSITIVE_INFINITY);
    if (options.deadline !== undefined) this.alarm.set(this.deadlineAt);
    this.reached = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.start().catch((error) => {
        if (this.isOver) return;
        if (error instanceof NetworkError) this.settle(this.begin(), error.message);
        else reject(error);
        this.end(false);
      });
    });
  }

  cancel(): void {
    for (const request of this.waiting.values()) request.cancel();
    this.end(false);
  }

  private async start(): Promise<void> {
    const { vu, options } = this;
    const { dialer } = vu.host;
    const all = await dialer.resolver
      .addressesOf(this.target)
      .catch((error) => Promise.reject(classify(error, 'lookup')));
    if (this.isOver) return;
    this.address = all.find((each) => versionOf(each) === options.preferred_ip_version) ?? all[0]!;
    dialer.resolver.refuseBlacklisted(this.address);
    const source = options.source ?? dialer.localAddress(vu.id);
    this.socket = new EchoSocket(this.address, options.id, { ttl: options.ttl, source });
    this.nextAt = now();
    this.advance();
  }

  /** Does what is due, and sets the alarm for what comes next. */
  private advance(): void {
    const { count, threshold, timeout } = this.options;
    if (this.nextAt <= now() && now() < this.deadlineAt) this.send();
    const time = now();
    this.collect();
    for (const [seq, request] of this.waiting) if (request.startedAt + timeout <= time) this.settle(seq, TIMEOUT);
    const [oldest] = this.waiting.values();
    if (oldest === undefined && this.sent === count) this.end(this.answered * 100 >= threshold * count);
    else if (time >= this.deadlineAt) this.giveUp();
    else {
      const pause = Math.min(Math.max(1, (time - this.lastSentAt) / 4), MAX_POLL_INTERVAL);
      const lookAt =
        oldest === undefined ? Number.POSITIVE_INFINITY : Math.min(time + pause, oldest.startedAt + timeout);
      this.alarm.set(Math.min(lookAt, this.nextAt, this.deadlineAt));
    }
  }

  private get nextSeq(): number {
    return (this.options.seq + this.sent) % 0x10000;
  }

  /** Counts an attempt, and returns its sequence number. */
  private begin(): number {
    const seq = this.nextSeq;
    const request = new TimedRequest(this.vu, 'icmp', this.target, this.tags);
    request.record('icmp_pings', 1);
    this.waiting.set(seq, request);
    this.sent++;
    return seq;
  }

  private send(): void {
    const seq = this.begin();
    this.lastSentAt = now();
    this.nextAt = this.sent < this.options.count ? this.lastSentAt + this.options.interval : Number.POSITIVE_INFINITY;
    try {
      this.vu.network.bytesSent += this.socket!.send(seq, this.data);
    } catch (error) {
      this.settle(seq, (error as NetworkError).message);
    }
  }

  private collect(): void {
    try {
      for (let reply = this.socket?.receive(); reply !== undefined; reply = this.socket!.receive()) {
        const request = this.waiting.get(reply.seq);
        if (request === undefined || !reply.data.equals(this.data)) continue;
        this.vu.network.bytesReceived += HEADER_BYTES + reply.data.length;
        this.settle(reply.seq, reply.time > request.startedAt + this.options.timeout ? TIMEOUT : reply);
      }
    } catch (error) {
      const [oldest] = this.waiting.keys();
      if (oldest !== undefined) this.settle(oldest, (error as NetworkError).message);
    }
  }

  private giveUp(): void {
    if (this.waiting.size === 0) this.report(new Error(DEADLINE), this.detail(this.nextSeq));
    for (const seq of this.waiting.keys()) this.settle(seq, DEADLINE);
    this.end(false);
  }

  private settle(seq: number, outcome: Reply | string): void {
    const request = this.waiting.get(seq)!;
    const { startedAt } = request;
    this.waiting.delete(seq);
    if (typeof outcome === 'string') {
      request.record('icmp_ping_failed', 1);
      if (outcome === TIMEOUT || outcome === DEADLINE) request.timeOut(outcome);
      else request.finish(outcome);
      this.report(new Error(outcome), this.detail(seq, startedAt));
      return;
    }
    const time = Math.max(startedAt, outcome.time);
    this.answered++;
    request.record('icmp_ping_duration', elapsed(startedAt, time), time);
    request.finish(undefined, time);
    this.report(null, this.detail(seq, startedAt, { ...outcome, time }));
  }

  /** k6's PingDetail. */
  private detail(seq: number, sentAt?: number, reply?: Reply): object {
    const { target, address, options } = this;
    return {
      alive: reply !== undefined,
      target,
      target_ip: address,
      target_ip_version: address === '' ? options.preferred_ip_version : versionOf(address),
      sent_at: sentAt === undefined ? 0 : Math.floor(toEpoch(sentAt)),
      received_at: reply === undefined ? 0 : Math.floor(toEpoch(reply.time)),
      ttl: reply?.ttl ?? 0,
      id: reply?.id ?? options.id,
      seq,
      size: reply === undefined ? 0 : HEADER_BYTES + reply.data.length,
      options,
    };
  }

  private end(reached: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    this.alarm.clear();
    this.socket?.close();
    this.resolve(reached);
  }
}
