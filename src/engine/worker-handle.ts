import { MessageChannel, type MessagePort, Worker } from 'node:worker_threads';
import { sizeOfEntry } from '../base/log.ts';
import { DeltaReader } from '../metrics/delta.ts';
import type { Answer, Commands, Given, ToWorker } from '../plan/worker-commands.ts';
import { type FromWorker, Signal, type WorkerData } from '../plan/worker-events.ts';
import type { Redactor } from '../secrets/redactor.ts';
import { redactAnswer, redactEvent } from './redact-messages.ts';
import { Watchdog } from './watchdog.ts';

/** Why a worker will not answer. */
export interface Loss {
  message: string;
  /** True if it was stopped for being stuck in the script, false if it crashed. */
  stuck: boolean;
}

export type WorkerEvent = Exclude<FromWorker, { type: 'answer' }>;

/** Half of Node 20's default. More made no benchmark faster. */
const HEAP = { maxYoungGenerationSizeMb: 24 };

/** The main thread's end of one worker thread. */
export class WorkerHandle {
  readonly deltas = new DeltaReader();
  lost: Loss | null = null;
  private readonly thread: Worker;
  private readonly signals = new Int32Array(new SharedArrayBuffer(4 * Object.keys(Signal).length));
  private readonly replies: MessagePort;
  private readonly asked = new Map<number, (answer: unknown) => void>();
  private readonly onLost: (loss: Loss) => void;
  private readonly redactor: Redactor;
  private lastId = 0;
  private readonly watchdog = new Watchdog(() => this.stopAsStuck());

  constructor(
    onEvent: (event: WorkerEvent, from: WorkerHandle) => void,
    onLost: (loss: Loss) => void,
    redactor: Redactor,
  ) {
    this.redactor = redactor;
    this.onLost = onLost;
    const { port1, port2 } = new MessageChannel();
    this.replies = port1;
    const workerData: WorkerData = { signals: this.signals, replies: port2 };
    this.thread = new Worker(new URL('./worker.js', import.meta.url), {
      workerData,
      transferList: [port2],
      resourceLimits: HEAP,
    });
    this.thread.on('message', (message: FromWorker) => {
      if (message.type === 'answer' || message.type === 'delta') this.watchdog.reset();
      if (message.type === 'answer') {
        this.asked.get(message.id)?.(message.answer);
        this.asked.delete(message.id);
        return;
      }
      onEvent(redactEvent(message, redactor), this);
      if (message.type === 'samples') Atomics.sub(this.signals, Signal.sampleBacklog, 1);
      if (message.type === 'log') Atomics.sub(this.signals, Signal.logBacklog, sizeOfEntry(message.entry));
    });
    this.thread.on('error', (error: NodeJS.ErrnoException) => {
      const full = error.code === 'ERR_WORKER_OUT_OF_MEMORY';
      const advice = 'ran out of memory. Use a SharedArray for data, or raise NODE_OPTIONS=--max-old-space-size';
      this.lose({ message: `A worker ${full ? advice : `crashed: ${error.stack}`}.`, stuck: false });
    });
    this.thread.on('exit', (code) => this.lose({ message: `A worker exited with code ${code}.`, stuck: false }));
  }

  /** Undefined if the worker is lost, which `onLost` is told. With `dueAt`, one that is stuck past that time is stopped. */
  async ask<Name extends keyof Commands>(
    command: Name,
    given: Given<Name>,
    dueAt?: () => number,
  ): Promise<Answer<Name> | undefined> {
    if (this.lost !== null) {
      this.onLost(this.lost);
      return undefined;
    }
    const message: ToWorker = { id: ++this.lastId, command, given };
    this.thread.postMessage(message);
    const stopWatching = dueAt && this.watchdog.watch(dueAt);
    const answer = await new Promise((resolve) => this.asked.set(message.id, resolve));
    stopWatching?.();
    return redactAnswer(command, answer, this.redactor) as Answer<Name> | undefined;
  }

  /** For commands without an answer. If the worker is lost, the next `ask` says so. */
  tell<Name extends 'load' | 'configure' | 'windDown' | 'stop'>(command: Name, given: Given<Name>): void {
    this.thread.postMessage({ id: 0, command, given } satisfies ToWorker);
  }

  stop(): void {
    Atomics.store(this.signals, Signal.stop, 1);
    this.tell('stop', null);
  }

  /** Answers a worker that is blocked in `Atomics.wait`. */
  reply(answer: unknown): void {
    this.replies.postMessage(answer);
    Atomics.store(this.signals, Signal.replied, 1);
    Atomics.notify(this.signals, Signal.replied);
  }

  async close(): Promise<void> {
    this.lose({ message: 'The worker was closed.', stuck: false });
    this.replies.close();
    await this.thread.terminate();
  }

  private stopAsStuck(): void {
    const message = 'A worker is stuck in script code that cannot be cut short, such as a runaway regular expression.';
    this.lose({ message, stuck: true });
    void this.thread.terminate();
  }

  private lose(loss: Loss): void {
    this.lost ??= loss;
    if (this.asked.size > 0) this.onLost(this.lost);
    for (const resolve of this.asked.values()) resolve(undefined);
    this.asked.clear();
  }
}
