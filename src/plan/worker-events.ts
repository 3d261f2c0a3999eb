import type { MessagePort } from 'node:worker_threads';
import type { LogEntry } from '../base/log.ts';
import type { Delta } from '../metrics/delta.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import type { TracedRequest } from '../metrics/traces.ts';
import type { TraceEvent } from '../runtime/trace.ts';
import type { ScriptError } from '../runtime/tracer.ts';

/** Cells of a worker's `signals`, for what cannot wait until the other thread reads its messages. */
export const Signal = {
  /** The main thread sets it to end the load, also in a VU that never leaves its loop. */
  stop: 0,
  /** Set once an answer is on `replies`. */
  replied: 1,
  /** The bytes of log entries, and the number of sample chunks, that the main thread has not dealt with yet. */
  logBacklog: 2,
  sampleBacklog: 3,
} as const;

export interface WorkerData {
  signals: Int32Array;
  /** For answers that the worker waits for without returning to its event loop. */
  replies: MessagePort;
}

export type FromWorker =
  | { type: 'answer'; id: number; answer: unknown }
  | { type: 'log'; entry: LogEntry }
  | { type: 'droppedLogs'; count: number }
  | { type: 'warning'; key: string; entry: LogEntry }
  /** The first of its kind. `repeats` counts it and those that follow. */
  | { type: 'error'; key: string; error: ScriptError }
  | { type: 'delta'; delta: Delta; repeats: [key: string, count: number][]; droppedSamples: number }
  | { type: 'samples'; chunk: SampleChunk }
  | { type: 'failedExchange'; exchange: FailedExchange }
  | { type: 'trace'; event: TraceEvent }
  | { type: 'tracedRequests'; traces: TracedRequest[] }
  | { type: 'windDown'; message: string }
  | { type: 'abort'; message: string }
  | { type: 'markFailed'; message: string }
  /** Init code has failed in the middle of the run. */
  | { type: 'initFailed'; error: ScriptError }
  | { type: 'opened'; path: string }
  /** Answered on `port` with a SecretAnswer. */
  | { type: 'wantSecret'; source: string | undefined; key: string; port: MessagePort }
  /** Answered on `replies` with the value, or with null if this worker is to build it. */
  | { type: 'wantShared'; key: string }
  | { type: 'builtShared'; key: string; value: object | null };
