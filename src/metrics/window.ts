import type { Aggregate } from './aggregate.ts';
import type { SeriesKey } from './delta.ts';
import type { FailedExchange } from './failed-exchange.ts';
import type { Notes } from './notes.ts';

/** All that was measured in a stretch of a run: a second of the load, or the whole of setup or teardown. */
export interface Window {
  /** Milliseconds since 1970. Each window starts where the last one ended. */
  from: number;
  to: number;
  /** What a `warm-up` window holds is not part of the run's results. */
  phase: 'setup' | 'warm-up' | 'load' | 'teardown';
  /** Each worker has its own keys, so the same metric and tags can come several times. Readers must not change these. */
  series: [key: SeriesKey, aggregate: Aggregate][];
  failures: FailedExchange[];
  /** The parts that have changed. */
  notes?: Partial<Notes>;
}
