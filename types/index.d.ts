export interface RunOptions {
  vus?: number;
  /** Such as `'30s'`. */
  duration?: string;
  iterations?: number;
  /** Added to the test's environment, and so to `__ENV`. `undefined` takes a variable away. */
  env?: Record<string, string | undefined>;
  /** Any other flags of `loadwright run`, a word each. */
  args?: readonly string[];
  /** Where relative paths start. The default is the working folder. */
  cwd?: string;
  /** Shows the summary and the log on this process's streams, as they come. */
  print?: boolean;
  /** Stops the test as Ctrl-C does. The result then has what was measured, and the exit code 105. */
  signal?: AbortSignal;
}

export interface ThresholdResult {
  /** Such as `http_req_duration{name:cart}`. */
  metric: string;
  /** Such as `p(95)<200`. */
  condition: string;
  passed: boolean;
  /** What the condition was judged on, or null without samples. */
  value: number | null;
}

export interface CheckResult {
  name: string;
  passes: number;
  fails: number;
}

/** Why a pass may mean less than it seems to. Later releases may add kinds. */
export interface Doubt {
  /** `--fail-on` takes these. */
  kind: 'no-data' | 'failures' | 'cut' | 'silent' | 'inconclusive' | 'slowdown' | 'distorted' | 'incomplete';
  message: string;
}

export interface RunResult {
  /** Whether the exit code is 0. As in k6, only a threshold makes a failed check or request fail the test. */
  passed: boolean;
  exitCode: number;
  /** Why it has failed, or null. */
  reason: string | null;
  doubts: Doubt[];
  /** In milliseconds, as all times are. */
  duration: number;
  /** By metric and statistic, as in the data of `handleSummary`: `metrics.http_req_duration['p(95)']`. */
  metrics: Record<string, Record<string, number>>;
  thresholds: ThresholdResult[];
  checks: CheckResult[];
  /** The exceptions that the script threw. */
  errors: { message: string; place: string; count: number }[];
  /** What the command printed: the summary, and the log. Each is cut to its last million characters. */
  stdout: string;
  stderr: string;
}

/**
 * Runs a script, or tests a URL, in a process of its own. A test that fails still resolves. One that cannot start, or
 * dies, rejects with an error that has an `exitCode`.
 */
export function run(script: string | URL, options?: RunOptions): Promise<RunResult>;
