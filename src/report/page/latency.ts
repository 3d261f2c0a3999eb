// Read on both sides.
import type { Samples } from '../../results/details/cell.ts';
import type { Latency } from './view.ts';

export function latencyOf(durations: Pick<Samples, 'count' | 'percentile'> | undefined): Latency {
  const at = (percent: number): number | null => (durations?.count ? durations.percentile(percent) : null);
  return { p50: at(50), p90: at(90), p95: at(95), p99: at(99) };
}
