import type { MessagePort } from 'node:worker_threads';
import type { LogEntry } from '../base/log.ts';
import type { Program } from '../compiler/program.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import type { Delta } from '../metrics/delta.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import type { Options } from '../options/resolve.ts';
import type { SharedRows } from '../runtime/host.ts';
import type { ScriptError } from '../runtime/tracer.ts';
import type { Plan } from './plan.ts';

/** Cells of a worker's `signals`, for what cannot wait until the other thread reads its messages. */
export const Signal = {
  /** The coordinator sets it to end the load, also in a VU that never leaves its loop. */
  stop: 0,
  /** Set once an answer is on `replies`. */
  replied: 1,
  /** Log entries and sample chunks that the coordinator has not dealt with yet. */
  logBacklog: 2,
  sampleBacklog: 3,
} as const;

export interface WorkerData {
  signals: Int32Array;
  /** For answers that the worker waits for without returning to its event loop. */
  replies: MessagePort;
}

export type Ending<T> =
  | { status: 'done'; value: T }
  | { status: 'threw'; error: ScriptError }
  | { status: 'interrupted' }
  | { status: 'timed out' };

/** What one run of the script's top-level code shows. */
export interface Inspection {
  /** The exported `options`, as JSON. */
  options: string | undefined;
  functions: string[];
  metrics: MetricDefinition[];
}

export interface Configuration {
  options: Options;
  optionsJson: string;
  plan: Plan;
  board: SharedArrayBuffer;
  wantsSamples: boolean;
}

/** Where `handleSummary` wants something written: `stdout`, `stderr` or a path. */
export type SummaryFile = [target: string, content: string | Uint8Array];

/** What the coordinator can ask of a worker. Data for and from the script travels as JSON. */
export interface Commands {
  load(given: { program: Program; env: Record<string, string>; options: Options }): void;
  inspect(given: null): Promise<Ending<Inspection>>;
  configure(given: Configuration): void;
  createVUs(given: { worker: number }): Promise<Ending<null>>;
  setup(given: { testStart: number }): Promise<Ending<string | undefined>>;
  run(given: { testStart: number; loadStart: number; loadEpoch: number; setupData: string | undefined }): Promise<void>;
  teardown(given: { testStart: number; setupData: string | undefined }): Promise<Ending<null>>;
  handleSummary(given: { data: string }): Promise<Ending<SummaryFile[]>>;
  /** Sends a delta before it answers. */
  flush(given: null): void;
  /** Follows `Signal.stop`. */
  stop(given: null): void;
}

export type Given<Name extends keyof Commands> = Parameters<Commands[Name]>[0];
export type Answer<Name extends keyof Commands> = Awaited<ReturnType<Commands[Name]>>;

export interface ToWorker {
  id: number;
  command: keyof Commands;
  given: unknown;
}

export type FromWorker =
  | { type: 'answer'; id: number; answer: unknown }
  | { type: 'log'; entry: LogEntry }
  | { type: 'warning'; key: string; entry: LogEntry }
  /** The first of its kind. `repeats` counts it and those that follow. */
  | { type: 'error'; key: string; error: ScriptError }
  | { type: 'delta'; delta: Delta; repeats: [key: string, count: number][]; droppedSamples: number }
  | { type: 'samples'; chunk: SampleChunk }
  | { type: 'abort'; message: string }
  | { type: 'markFailed'; message: string }
  /** Init code has failed in the middle of the run. */
  | { type: 'initFailed'; error: ScriptError }
  /** Answered on `replies` with the rows, or with null if this worker is to build them. */
  | { type: 'wantRows'; name: string }
  | { type: 'builtRows'; name: string; rows: SharedRows | null };
