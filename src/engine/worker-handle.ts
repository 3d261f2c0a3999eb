import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { now } from '../base/clock.ts';
import { DeltaReader } from '../metrics/delta.ts';
import {
  type Answer,
  type Commands,
  type FromWorker,
  type Given,
  Signal,
  type ToWorker,
  type WorkerData,
} from './protocol.ts';

/** The worker will not answer. */
export class WorkerLost extends Error {
  /** True if it was stopped for being stuck in the script, false if it crashed. */
  readonly stuck: boolean;

  constructor(message: string, stuck: boolean) {
    super(message);
    this.stuck = stuck;
  }
}

export type WorkerEvent = Exclude<FromWorker, { type: 'answer' }>;

/** How long a worker may be both late and silent. Loops are cut from within; this is for what has none, such as a regex. */
const PATIENCE = 3000;

/** The coordinator's end of one worker thread. */
export class WorkerHandle {
  readonly deltas = new DeltaReader();
  lost: WorkerLost | null = null;
  private readonly thread: Worker;
  private readonly signals = new Int32Array(new SharedArrayBuffer(4 * Object.keys(Signal).length));
  private readonly replies: MessagePort;
  private readonly asked = new Map<number, { resolve(answer: unknown): void; reject(error: Error): void }>();
  private lastId = 0;
  private heardAt = now();

  constructor(onEvent: (event: WorkerEvent, from: WorkerHandle) => void) {
    const { port1, port2 } = new MessageChannel();
    this.replies = port1;
    const workerData: WorkerData = { signals: this.signals, replies: port2 };
    this.thread = new Worker(new URL('./worker.js', import.meta.url), { workerData, transferList: [port2] });
    this.thread.on('message', (message: FromWorker) => {
      if (message.type === 'answer' || message.type === 'delta') this.heardAt = now();
      if (message.type === 'answer') {
        this.asked.get(message.id)?.resolve(message.answer);
        this.asked.delete(message.id);
        return;
      }
      onEvent(message, this);
      if (message.type === 'samples') Atomics.sub(this.signals, Signal.sampleBacklog, 1);
      if (message.type === 'log') Atomics.sub(this.signals, Signal.logBacklog, 1);
    });
    this.thread.on('error', (error: NodeJS.ErrnoException) => {
      const full = error.code === 'ERR_WORKER_OUT_OF_MEMORY';
      const advice = 'ran out of memory. Use a SharedArray for data, or raise NODE_OPTIONS=--max-old-space-size';
      this.lose(new WorkerLost(`A worker ${full ? advice : `crashed: ${error.stack}`}.`, false));
    });
    this.thread.on('exit', (code) => this.lose(new WorkerLost(`A worker exited with code ${code}.`, false)));
  }

  /** Rejects with WorkerLost. With `dueAt`, a worker that is stuck past that time is stopped. */
  async ask<Name extends keyof Commands>(
    command: Name,
    given: Given<Name>,
    dueAt?: () => number,
  ): Promise<Answer<Name>> {
    if (this.lost !== null) throw this.lost;
    const message: ToWorker = { id: ++this.lastId, command, given };
    this.thread.postMessage(message);
    const watchdog = dueAt && setInterval(() => this.stopIfStuck(dueAt()), PATIENCE / 10);
    try {
      return (await new Promise((resolve, reject) => this.asked.set(message.id, { resolve, reject }))) as Answer<Name>;
    } finally {
      clearInterval(watchdog);
    }
  }

  /** For commands without an answer. If the worker is lost, the next `ask` says so. */
  tell<Name extends 'load' | 'configure' | 'stop'>(command: Name, given: Given<Name>): void {
    this.thread.postMessage({ id: 0, command, given } satisfies ToWorker);
  }

  stop(): void {
    Atomics.store(this.signals, Signal.stop, 1);
    this.tell('stop', null);
  }

  /** Answers a worker that is waiting in place. */
  reply(answer: unknown): void {
    this.replies.postMessage(answer);
    Atomics.store(this.signals, Signal.replied, 1);
    Atomics.notify(this.signals, Signal.replied);
  }

  async close(): Promise<void> {
    this.lose(new WorkerLost('The worker was closed.', false));
    this.replies.close();
    await this.thread.terminate();
  }

  private stopIfStuck(dueAt: number): void {
    if (now() - Math.max(dueAt, this.heardAt) < PATIENCE) return;
    this.lose(
      new WorkerLost(
        'A worker is stuck in script code that cannot be cut short, such as a runaway regular expression.',
        true,
      ),
    );
    void this.thread.terminate();
  }

  private lose(error: WorkerLost): void {
    this.lost ??= error;
    for (const { reject } of this.asked.values()) reject(this.lost);
    this.asked.clear();
  }
}
