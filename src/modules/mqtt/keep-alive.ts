import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';

/** A hung broker looks like a quiet topic. After this long, a client that has reason to wonder asks if it is alive. */
const PROBE_AFTER = 3000;

/** Says when a ping is due: when either side has been quiet for the keep-alive interval. */
export class KeepAlive {
  private readonly interval: number;
  private readonly ping: () => void;
  private readonly alarm = new Alarm(() => this.check());
  private sentAt = now();
  private heardAt = now();
  private probeAt = Number.POSITIVE_INFINITY;

  constructor(seconds: number, ping: () => void) {
    this.interval = seconds * 1000 || Number.POSITIVE_INFINITY;
    this.ping = ping;
    this.arm();
  }

  sent(): void {
    this.sentAt = now();
  }

  heard(): void {
    this.heardAt = now();
    this.probeAt = Number.POSITIVE_INFINITY;
  }

  get isQuiet(): boolean {
    return now() - this.heardAt >= PROBE_AFTER;
  }

  /** A subscriber that has published at QoS 0 probably waits for a message. */
  expectMessage(): void {
    this.probeAt = Math.min(this.probeAt, now() + PROBE_AFTER);
    if (this.alarm.index < 0 || this.probeAt < this.alarm.at) this.arm();
  }

  stop(): void {
    this.alarm.clear();
  }

  private get dueAt(): number {
    return Math.min(Math.min(this.sentAt, this.heardAt) + this.interval, this.probeAt);
  }

  private arm(): void {
    if (Number.isFinite(this.dueAt)) this.alarm.set(this.dueAt);
  }

  private check(): void {
    if (this.dueAt <= now()) {
      this.sent();
      this.heard();
      this.ping();
    }
    this.arm();
  }
}
