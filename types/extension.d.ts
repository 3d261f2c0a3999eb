export type Tags = Readonly<Record<string, string>>;
export type MetricType = 'counter' | 'gauge' | 'rate' | 'trend';

export interface Metric {
  /** Records a sample with the VU's present tags and `tags`. It may be called from a Node callback, but not in init code. */
  add(value: number | boolean, tags?: Tags): void;
}

/** One virtual user, as a script module sees it. */
export interface VU {
  /** From 1. The VUs that read the options and that run `setup`, `teardown` and `handleSummary` have 0. */
  readonly id: number;
  readonly phase: 'init' | 'setup' | 'iteration' | 'teardown' | 'handleSummary';
  /** Declares a metric, which thresholds can then name. Times are in milliseconds, data in bytes. */
  metric(name: string, type: MetricType, contains?: 'time' | 'data'): Metric;
  /**
   * Makes the script wait for `work`, while other VUs run. Return the result at once, and list the name of the function
   * under `blocking` in package.json. `cancel` is called if the iteration is interrupted first.
   */
  block<T>(work: Promise<T>, cancel?: () => void): T;
  /** The promise to give the script for `work`. The iteration lasts until it has settled. */
  promise<T>(work: Promise<T>, cancel?: () => void): Promise<T>;
  /** Has `close` called when this VU's work is over, even if the run is aborted. Returns a function that undoes this. */
  onClose(close: () => unknown): () => void;
  /** Logs a warning, once however many VUs give it. */
  warn(message: string): void;
}

/** The default export of a script module. It is called once for each VU, and returns what that VU imports. */
export type ScriptModule = (vu: VU) => object;

export interface Sample {
  readonly metric: { readonly name: string; readonly type: MetricType; readonly contains: 'default' | 'time' | 'data' };
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly value: number;
  readonly tags: Tags;
  readonly metadata: Tags | null;
}

export interface Result {
  exitCode: number;
  /** Why the run has failed, or null if it has passed. */
  reason: string | null;
  /** What is in doubt about the run. */
  doubts: { kind: string; message: string }[];
  /** What `handleSummary` is given. */
  summary: {
    state: { testRunDurationMs: number };
    metrics: Record<
      string,
      { type: MetricType; values: Record<string, number>; thresholds?: Record<string, { ok: boolean }> }
    >;
  };
}

export interface Output {
  /** Takes every sample. If it returns a promise, the next batch waits for that. Leave it out if the result is enough. */
  addSamples?(samples: readonly Sample[]): void | Promise<void>;
  /** Called once, after the last batch. There is no result if the test never began. */
  close?(result: Result | undefined): void | Promise<void>;
}

export interface OutputContext {
  /** What follows the equals sign in `--out NAME=ARGUMENT`, or empty. */
  argument: string;
  /** The script's name. */
  script: string;
  warn(message: string): void;
}

/** The default export of an output. It is called before any load, and refuses the run by throwing. */
export type OpenOutput = (context: OutputContext) => Output | Promise<Output>;
