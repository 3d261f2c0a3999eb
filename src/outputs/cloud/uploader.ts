import { setTimeout as delay } from 'node:timers/promises';
import type { Frame } from '../../results/format/frames.ts';
import type { Problem } from './client.ts';

/** Sends frames that follow the first `from`. Sending the same again must do no harm. */
export type Send = (from: number, frames: readonly Frame[], signal: AbortSignal) => Promise<Problem | undefined>;

const PAUSES = { first: 250, longest: 5000 };
const BATCH_BYTES = 2 ** 20;

/**
 * Delivers a run's frames in order, one request at a time, and tries again until it is told to finish. However long
 * the server is away, it holds no more than the last snapshot and the windows since.
 */
export class Uploader {
  private readonly send: Send;
  private readonly onTrouble: (problem: Problem) => void;
  private readonly stopped = new AbortController();
  private wake = new AbortController();
  private queue: Frame[] = [];
  private delivered = 0;
  private working: Promise<void> | undefined;
  private problem: Problem | undefined;
  private finishing = false;

  /** `onTrouble` hears of the first failure in a row of them. */
  constructor(send: Send, onTrouble: (problem: Problem) => void) {
    this.send = send;
    this.onTrouble = onTrouble;
  }

  get queuedBytes(): number {
    return this.queue.reduce((sum, { bytes }) => sum + bytes.length, 0);
  }

  add(frame: Frame): void {
    if (this.problem?.final) return;
    if (frame.kind === 'snapshot') this.queue = this.queue.filter(({ kind }) => kind === 'header');
    this.queue.push(frame);
  }

  /** Starts to send what is queued. With nothing queued, the request only tells the server that the run is alive. */
  flush(): void {
    if (this.problem?.final) return;
    this.working ??= this.work().finally(() => {
      this.working = undefined;
    });
  }

  /** Resolves when all is delivered, or with the reason why not after `timeout` milliseconds. */
  async finish(timeout: number): Promise<Problem | undefined> {
    const timer = setTimeout(() => this.stopped.abort(), timeout);
    this.finishing = true;
    this.wake.abort();
    await this.working;
    if (this.queue.length > 0 && this.problem === undefined) await this.work();
    clearTimeout(timer);
    return this.problem;
  }

  private async work(): Promise<void> {
    do await this.deliver(this.nextBatch());
    while (this.queue.length > 0 && this.problem === undefined);
  }

  private nextBatch(): Frame[] {
    let size = 0;
    const end = this.queue.findIndex(({ bytes }) => {
      size += bytes.length;
      return size > BATCH_BYTES;
    });
    return this.queue.splice(0, end < 0 ? this.queue.length : Math.max(1, end));
  }

  /** A request that failed may have been stored all the same, so a batch never changes between tries. */
  private async deliver(batch: readonly Frame[]): Promise<void> {
    const { signal } = this.stopped;
    for (let pause = PAUSES.first; ; pause = Math.min(pause * 2, PAUSES.longest)) {
      const problem = await this.send(this.delivered, batch, signal);
      if (problem !== undefined && this.problem === undefined && !this.finishing) this.onTrouble(problem);
      // Being cut short says less than the failure before it.
      this.problem = problem !== undefined && signal.aborted ? (this.problem ?? problem) : problem;
      if (problem === undefined) this.delivered += batch.length;
      if (problem === undefined || problem.final || signal.aborted) return;
      this.wake = new AbortController();
      await delay(this.finishing ? PAUSES.first : pause, undefined, { signal: this.wake.signal }).catch(() => {});
    }
  }
}
