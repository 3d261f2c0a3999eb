import type { FailedExchange } from './failed-exchange.ts';
import type { PeriodResult } from './period.ts';
import type { TracedRequest } from './traces.ts';

/** A time without readings, in milliseconds since 1970. */
export interface Gap {
  from: number;
  to: number;
  reason: string;
}

/** A `/metrics` page or a process that `--observe` reads. */
export interface SourceNote {
  /** Such as `process 4242`. It holds no credential. */
  label: string;
  metrics: string[];
  /** Its metrics of CPU in percent, each with the level at which all cores are busy. */
  cpu: { metric: string; full: number }[];
  /** The first few, and the milliseconds of all. */
  gaps: Gap[];
  missed: number;
}

/** What a threshold with a period was judged on, for `merge`. */
export interface PeriodCells {
  metric: string;
  source: string;
  /** When the load began, in milliseconds since 1970. */
  loadStart: number;
  /** Packed by `results/periods/packed.ts`, in base64. */
  data: string;
}

/** What a run knows beside its series. Each part is bounded, and is replaced as a whole when it changes. */
export interface Notes {
  periods: PeriodResult[];
  cells: PeriodCells[];
  checkSamples: FailedExchange[];
  traces: TracedRequest[];
  /** A URL with `{traceId}` in it, or empty. */
  traceLink: string;
  sources: SourceNote[];
}

export const NO_NOTES: Notes = { periods: [], cells: [], checkSamples: [], traces: [], traceLink: '', sources: [] };
