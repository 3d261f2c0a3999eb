// What the pages are given. It is plain JSON, and this file uses nothing of Node's, because the browser's code reads it too.
// Times are milliseconds, rates are per second, shares run from 0 to 1, and null means that nothing was measured.
import type { MetricFacts } from '../../metrics/catalog.ts';
import type { Limit, Panel } from './plans.ts';

/** `imported` is a run from a file that shows no failure, but does not say how the run ended either. */
export type Status = 'running' | 'passed' | 'failed' | 'incomplete' | 'imported';

export interface Latency {
  p50: number | null;
  p90: number | null;
  p95: number | null;
  p99: number | null;
}

/** A stretch of the load. */
export interface Point extends Latency {
  /** Its end, after the start of the load. */
  at: number;
  rate: number;
  failedRate: number;
  errorShare: number | null;
  vus: number | null;
  /** The generator's share of all cores, its busiest worker's share of the time, and the longest hold-up. */
  cpu: number | null;
  busy: number | null;
  lag: number | null;
}

/** All the time that the run spent near one load. */
export interface Level extends Latency {
  load: number;
  successRate: number;
}

export interface Finding {
  kind:
    | 'saturation'
    | 'errors'
    | 'slowdown'
    | 'drift'
    | 'tail'
    | 'dropped'
    | 'generator'
    | 'server-time'
    | 'server-cpu'
    | 'gaps';
  title: string;
  detail: string;
  /** The moment to mark on the charts. */
  at?: number;
  /** The key of the row that shows it, as it stands in the page's address. */
  row?: string | undefined;
}

export interface ThresholdRow {
  metric: string;
  source: string;
  passed: boolean;
  value: string | null;
  /** Which window was the worst, or why it could not be judged. */
  remark?: string | undefined;
}

export interface EndpointRow extends Latency {
  method: string;
  name: string;
  count: number;
  rate: number;
  errorShare: number | null;
  max: number;
}

export interface CheckRow {
  group: string;
  name: string;
  passes: number;
  fails: number;
}

export interface Message {
  headers: [name: string, value: string][];
  body: string;
}

export interface Sample {
  at: number;
  url: string;
  request: Message;
  response: Message | null;
}

/** One kind of failed request. */
export interface FailureRow {
  method: string;
  name: string;
  /** Such as `HTTP 503`, or a network error. */
  outcome: string;
  count: number;
  sample: Sample | null;
}

/** The responses that were kept of those that failed one check. */
export interface CheckSampleRow {
  group: string;
  name: string;
  fails: number;
  samples: (Sample & { method: string; outcome: string })[];
}

export interface TraceRow {
  id: string;
  link: string | null;
  at: number;
  method: string;
  name: string;
  outcome: string;
  duration: number;
  failed: boolean;
}

export interface MetricRow {
  name: string;
  values: [statistic: string, value: string][];
}

/** The rows that matter most, and how many there were. */
export interface Capped<Row> {
  rows: Row[];
  total: number;
}

export interface Distribution {
  /** The bins' bounds, one more than there are counts. */
  edges: number[];
  counts: number[];
  percentiles: [name: string, value: number][];
}

export interface Totals extends Latency {
  count: number | null;
  rate: number | null;
  failed: number;
  errorShare: number | null;
  peakVUs: number | null;
  iterations: number;
  dropped: number;
  checkShare: number | null;
}

/** In milliseconds after the start of the load. */
export interface TimeSpan {
  from: number;
  to: number;
  phase: 'setup' | 'warm-up' | 'load' | 'teardown';
  paused: number;
}

/** Each series over time, packed. `Tracks` reads it. */
export interface DetailsView {
  metrics: ({ name: string } & Pick<MetricFacts, 'type' | 'contains'>)[];
  texts: string[];
  /** Each one's place in `metrics`, then the places in `texts` of each tag's name and value. */
  tracks: number[][];
  spans: TimeSpan[];
  /** For each span, in base64. */
  cells: string[];
  /** The names of a cell's phases. */
  phases: string[];
  /** The share by which a percentile can be off. */
  spread: number;
  /** The first release stored only endpoints and whole metrics over time. */
  isPartial: boolean;
  /** There were too many series to keep them all apart. */
  isCrowded: boolean;
}

export interface RunView {
  name: string;
  status: Status;
  /** Why it failed or is incomplete. */
  reason: string;
  /** Why a pass may mean less than it seems to. */
  doubts: string[];
  /** What the run's source cannot tell. */
  caveats: string[];
  /** Since 1970. */
  startedAt: number;
  duration: number;
  /** At the start of the load. It is on the charts, but in no total. */
  warmUp: number;
  /** All pauses together. They are on the charts too. */
  paused: number;
  /** Of the load, or 0 if that depends on how fast iterations go. */
  plannedDuration: number;
  /** What is counted and timed: `requests`, or `iterations` in a run that makes none. */
  subject: string;
  /** It comes from a summary, which has no endpoints, no failures and nothing over time. */
  totalsOnly: boolean;
  about: [label: string, value: string][];
  thresholds: Capped<ThresholdRow>;
  totals: Totals;
  findings: Finding[];
  points: Point[];
  loadUnit: string;
  levels: Level[];
  distribution: Distribution;
  endpoints: Capped<EndpointRow>;
  checks: Capped<CheckRow>;
  failures: Capped<FailureRow>;
  checkSamples: CheckSampleRow[];
  traces: TraceRow[];
  scriptErrors: Capped<{ message: string; place: string; count: number }>;
  metrics: Capped<MetricRow>;
  /** The metric whose times are the `subject`'s. */
  latencyMetric: string;
  details: DetailsView;
  panels: Panel[];
  limits: Limit[];
}
