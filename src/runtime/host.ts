import type { Log } from '../base/log.ts';
import type { OpenFile } from '../base/open-file.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import type { Recorder } from '../metrics/recorder.ts';
import type { TraceList } from '../metrics/traces.ts';
import type { Dialer } from '../net/socket/dialer.ts';
import type { Options } from '../options/resolve.ts';
import type { Trace } from './trace.ts';

/** A scenario as the VUs that run it see it. */
export interface ScenarioView {
  readonly name: string;
  readonly executor: string;
  /** Milliseconds since 1970. */
  readonly startTime: number;
  readonly progress: number;
}

export interface InstanceView {
  iterationsCompleted: number;
  iterationsInterrupted: number;
  vusActive: number;
  vusInitialized: number;
  currentTestRunDuration: number;
}

/** How what this process counts fits into the whole test, of which it may run only a segment. */
export interface Placement {
  idInInstance(idInTest: number): number;
  iterationInTest(scenario: ScenarioView, iterationInInstance: number): number;
  /** Which of the whole test's requests for a feeder's row this one is. Both count from 0. */
  ticketInTest(ticket: number): number;
  /** How many of so many rows are this process's to hand out. */
  ownRows(rows: number): number;
}

export interface Throttled {
  readonly cancelled: boolean;
  begin(): void;
}

/** What the engine offers to the VUs of one worker, and through them to the modules. */
export interface Host {
  readonly recorder: Recorder;
  /** The defaults, until the script's own options have been read. */
  readonly options: Options;
  /** `options.systemTags`, for quick look-up. */
  readonly systemTags: Readonly<Record<string, true | undefined>>;
  /** JSON of `exec.test.options`. */
  readonly optionsJson: string;
  readonly env: Readonly<Record<string, string>>;
  /** The script's absolute path. */
  readonly entry: string;
  readonly dialer: Dialer;
  readonly log: Log;
  readonly placement: Placement;
  /** Takes requests under `--observe traces`. */
  readonly tracedRequests: TraceList;
  /** Null, except under `loadwright debug`. */
  readonly trace: Trace | null;

  /** Logs a warning, unless one with the same key has been logged. */
  warnOnce(message: string, key?: string, fields?: Record<string, string>): void;
  /** Logs and counts an exception that has no iteration to end. */
  reportError(error: unknown): void;
  /** A module's exports for one VU. */
  load(name: string): object;
  /** Every file that a script names is read through one of these two, by its absolute path, and so goes on record. */
  readFile(path: string, binary: boolean, keep: boolean): string | ArrayBuffer;
  openFile(path: string): OpenFile;
  /** What is known by this key anywhere in the process: views on shared memory. Only the first to ask builds it. */
  share<T extends object>(key: string, build: () => T): T;
  /** From the default source, unless one is named. */
  secret(source: string | undefined, key: string): Promise<string>;
  /** Begins a request when the `rps` option allows it. */
  throttle(request: Throttled): void;
  /** Hands on an example of a failed request. The caller keeps their number small. */
  showFailure(exchange: FailedExchange): void;
  instance(): InstanceView;
  /** Ends the load without failing the run: no iteration starts, and those under way finish. */
  windDown(message: string): void;
  abort(message: string): void;
  markFailed(message: string): void;
}
