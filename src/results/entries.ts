import type { Aggregate } from '../metrics/aggregate.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import type { SeriesKey } from '../metrics/delta.ts';
import type { DoubtKind } from '../metrics/doubts.ts';
import type { FailedExchange } from '../metrics/failed-exchange.ts';
import type { Notes } from '../metrics/notes.ts';
import type { Window } from '../metrics/window.ts';
import type { TimeUnit } from '../render/format.ts';
import type { DetailsState } from './details/details.ts';
import type { GeneratorHealth } from './health.ts';
import type { RowsLeft } from './rows.ts';
import type { Silence } from './silence.ts';
import type { Span, TimelineState } from './timeline.ts';
import type { Doubt, Ground } from './verdict.ts';

/** What is known of a run before it starts. */
export interface Header {
  /** Twelve hexadecimal digits. */
  id: string;
  /** What runs are grouped by: the `cloud.name` option, or else the script's name. */
  test: string;
  /** What tells the test from others of its name. See `isSameTest`. */
  identity?: Identity;
  script: string;
  /** Differs once the script, or a file of the user's that it imports, has been edited. The first release stored none. */
  scriptDigest?: string;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** Such as `loadwright 0.1.0`. */
  writtenBy: string;
  /** What a reader must be told of a record that was made from another tool's file. */
  caveats: string[];
  git: { commit: string; branch: string | null } | null;
  machine: Machine | null;
  /** The options that shape the load and cannot hold a secret, with times in milliseconds. */
  options: { scenarios: Record<string, Record<string, unknown>>; tags: Record<string, string>; other: object };
  /** As a script writes them. */
  thresholds: Record<string, string[]>;
  /** The metrics that thresholds name, which may never get a sample. */
  metrics: MetricDefinition[];
  summary: { trendStats: string[]; timeUnit: TimeUnit; strict: boolean; mode: 'compact' | 'full' | 'legacy' };
}

/** Digests of where a script is: on its machine, and in the repository that git's `origin` names. */
export interface Identity {
  path: string;
  origin: string | null;
}

export interface Machine {
  host: string;
  platform: string;
  cpu: string;
  cores: number;
  /** In bytes. */
  memory: number;
  node: string;
}

export interface RecordedError {
  message: string;
  place: string;
  count: number;
}

/** A threshold whose verdict was fixed when it aborted the run. */
export interface Breach {
  metric: string;
  source: string;
  value: number;
}

export interface ProtocolHeadline {
  /** Such as `grpc`. */
  name: string;
  requests: number;
  p95: number | null;
  failedRate: number | null;
}

export interface Ending {
  /** In milliseconds. */
  duration: number;
  exitCode: number;
  /** Why the run has failed, or null if it has passed. */
  reason: string | null;
  breaches: Breach[];
  /** Null if it was not measured. */
  health: GeneratorHealth | null;
  // The first release stored none of the rest. `RunRecord.verdict` fills in what can be known.
  ground?: Ground | null;
  doubts?: Doubt[] | null;
  failOn?: DoubtKind[] | null;
  /** So that a list of runs need not read more than their endings. */
  protocols?: ProtocolHeadline[] | null;
  /** These two are for `merge`. Only a segment has rows. */
  silence?: Silence | null;
  rows?: RowsLeft[] | null;
}

export interface WindowEntry extends Span, Pick<Window, 'failures' | 'notes'> {
  kind: 'window';
  /** Series that the run has not named before. They are numbered in order of appearance. */
  series: SeriesKey[];
  /** `rounded` says that the series has outgrown exact values, so its buckets are enough. */
  samples: { series: number; aggregate: Aggregate; rounded: boolean }[];
  /** For the latency series of HTTP requests: each one's number, then the time in each of `PHASES`, summed. */
  phases?: number[][] | null;
  /** All errors so far, or null if they are as they were. */
  errors: RecordedError[] | null;
}

/** All windows so far in one. It takes the place of the windows and snapshots before it. */
export interface SnapshotEntry {
  kind: 'snapshot';
  totals: readonly (readonly [SeriesKey, Aggregate])[];
  timeline: TimelineState;
  /** The first release stored none. */
  details?: DetailsState | undefined;
  failures: FailedExchange[];
  errors: RecordedError[];
  notes?: Partial<Notes>;
}

/** A run is a header, then windows and snapshots, then an ending unless it was cut off. */
export type Entry = { kind: 'header'; header: Header } | WindowEntry | SnapshotEntry | { kind: 'end'; ending: Ending };
