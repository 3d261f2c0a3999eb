import { setTimeout as delay } from 'node:timers/promises';
import { MAX_TIMER_DELAY, now } from '../../base/clock.ts';
import { formatDuration } from '../../base/duration.ts';
import { messageOf } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { Queue } from '../../base/queue.ts';

export interface Batch {
  body: Buffer;
  /** How many samples, lines or messages it holds. */
  count: number;
  /** Called when the body's memory is free to be used again. */
  release?(): void;
}

export interface Transport {
  /** Rejects with a BatchRejected if sending the same again cannot help. Any other error is retried, a Throttled one after its pause. */
  send(body: Buffer): Promise<void>;
  /** Breaks off whatever is under way. */
  close(): void;
}

export class BatchRejected extends Error {
  /** Set if the back end has kept a part of the batch, and said how much it has not. */
  readonly lost: number | undefined;

  constructor(message: string, lost?: number) {
    super(message);
    this.lost = lost;
  }
}

/** The back end has said for how many milliseconds it wants nothing. */
export class Throttled extends Error {
  readonly pause: number;

  constructor(message: string, pause: number) {
    super(message);
    this.pause = Math.min(pause, MAX_TIMER_DELAY);
  }
}

export interface Destination {
  /** As in the banner, so without credentials. */
  description: string;
  /** What batches count, in the plural. */
  unit: string;
  transport: Transport;
  /** Above 1, batches may arrive out of order. */
  concurrency?: number;
  limits?: Partial<typeof LIMITS>;
}

const LIMITS = {
  bytes: 64 * 2 ** 20,
  /** At the end: how long to wait for what is left, and for how much of that time to retry after a failure. */
  lastWait: 10_000,
  lastRetries: 2000,
};
const FIRST_PAUSE = 100;
const MAX_PAUSE = 1000;

const rest = (time: number): Promise<void> => delay(time, undefined, { ref: false });

/** Holds batches until a back end has taken them. It never makes its caller wait, and counts all that it loses. */
export class Sender {
  private readonly destination: Destination;
  private readonly limits: typeof LIMITS;
  private readonly log: Log;
  private readonly waiting = new Queue<Batch>();
  private bytes = 0;
  private lanes = 0;
  private given = 0;
  private delivered = 0;
  private unanswered = 0;
  /** Why the last attempt failed, and why the last batch was lost. */
  private failure: string | undefined;
  private loss: string | undefined;
  private hasWarned = false;
  private retriesEnd = Number.POSITIVE_INFINITY;
  private lastWaitEnd = Number.POSITIVE_INFINITY;
  /** Until then the back end wants nothing. */
  private resumeAt = 0;
  private hasEnded = false;
  private onIdle = (): void => {};

  constructor(destination: Destination, log: Log) {
    this.destination = destination;
    this.limits = { ...LIMITS, ...destination.limits };
    this.log = log;
  }

  get isFull(): boolean {
    return this.bytes >= this.limits.bytes;
  }

  /** Counts what the caller has left out because the buffer is full. */
  skip(count: number): void {
    this.given += count;
    this.overflow();
  }

  /** If the buffer is full, the oldest batches make room. */
  push(batch: Batch): void {
    while (this.isFull && this.waiting.size > 0) {
      this.forget(this.waiting.shift()!);
      this.overflow();
    }
    this.given += batch.count;
    this.bytes += batch.body.length;
    this.waiting.push(batch);
    if (this.lanes < (this.destination.concurrency ?? 1)) void this.drain();
  }

  /** Waits a bounded time for what is left. Returns a message if anything was lost. */
  async close(): Promise<string | undefined> {
    const { description, unit, transport } = this.destination;
    const { lastWait, lastRetries } = this.limits;
    this.retriesEnd = now() + lastRetries;
    this.lastWaitEnd = now() + lastWait;
    let timer: NodeJS.Timeout | undefined;
    if (this.lanes > 0 && this.resumeAt < this.lastWaitEnd) {
      await new Promise<void>((resolve) => {
        this.onIdle = resolve;
        timer = setTimeout(resolve, lastWait);
      });
    }
    clearTimeout(timer);
    if (this.lanes > 0) this.loss = this.failure ?? `it had not taken them ${formatDuration(lastWait)} after the run`;
    const { given, delivered, unanswered, loss } = this;
    this.hasEnded = true;
    transport.close();
    if (delivered === given) return undefined;
    const doubt = unanswered > 0 ? ` Of those, ${unanswered} were on their way, and may still arrive.` : '';
    return `Output ${description} dropped ${given - delivered} of ${given} ${unit}: ${loss}.${doubt}`;
  }

  private async drain(): Promise<void> {
    this.lanes++;
    while (this.waiting.size > 0 && !this.hasEnded) {
      const batch = this.waiting.shift()!;
      for (let pause = FIRST_PAUSE; !(await this.attempt(batch)); pause = Math.min(pause * 2, MAX_PAUSE)) {
        // The jitter keeps many senders from coming back all at once.
        if (now() < this.retriesEnd && this.resumeAt < this.lastWaitEnd) await rest(pause * (1 - Math.random() / 2));
        else this.giveUp();
        if (this.hasEnded) break;
      }
      this.forget(batch);
    }
    if (--this.lanes === 0) this.onIdle();
  }

  /** Returns whether the batch is done with. */
  private async attempt({ body, count }: Batch): Promise<boolean> {
    while (now() < this.resumeAt) await rest(this.resumeAt - now());
    if (this.hasEnded) return true;
    this.unanswered += count;
    try {
      await this.destination.transport.send(body);
      this.delivered += count;
      this.failure = undefined;
      this.retriesEnd = Math.max(this.retriesEnd, now() + this.limits.lastRetries);
      return true;
    } catch (error) {
      const reason = messageOf(error).replace(/\.$/, '');
      if (error instanceof BatchRejected) {
        this.delivered += count - Math.min(count, error.lost ?? count);
        this.lose(reason);
        return true;
      }
      if (error instanceof Throttled) this.resumeAt = Math.max(this.resumeAt, now() + error.pause);
      this.failure = reason;
      this.warn(`is failing: ${reason}. Its data is kept and sent again.`);
      return false;
    } finally {
      this.unanswered -= count;
    }
  }

  private giveUp(): void {
    this.loss = this.failure ?? this.loss;
    this.hasEnded = true;
  }

  private forget(batch: Batch): void {
    this.bytes -= batch.body.length;
    batch.release?.();
  }

  private overflow(): void {
    this.lose(this.failure ?? 'it could not keep up with the load');
  }

  private lose(reason: string): void {
    if (this.loss === undefined) this.hasWarned = false;
    this.loss = reason;
    this.warn(`is dropping ${this.destination.unit}: ${reason}.`);
  }

  /** Speaks of the first failure and of the first loss. Once the run is over, `close` says it all. */
  private warn(what: string): void {
    if (this.hasWarned || this.retriesEnd !== Number.POSITIVE_INFINITY) return;
    this.hasWarned = true;
    this.log({ level: 'warning', message: `Output ${this.destination.description} ${what}` });
  }
}
