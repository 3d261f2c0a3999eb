import { ENDPOINT_METRICS } from '../../metrics/catalog.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import type { SeriesKey } from '../../metrics/delta.ts';
import type { Sketches, TimelineState } from '../timeline.ts';
import { Details, noDetails, type Part } from './details.ts';

/** For a snapshot of the first release, which has no details: each metric, and the latency and failures of endpoints. */
export function detailsOfTimeline({ slices, step }: TimelineState, metrics: Map<string, MetricDefinition>): Details {
  const keys = new Map<string, SeriesKey>();
  const partsOf = (sketches: Sketches, label?: string): Part[] =>
    [...sketches].flatMap(([name, sketch]): Part[] => {
      const [metric, id] = [metrics.get(name), `${name} ${label}`];
      if (metric === undefined) return [];
      if (!keys.has(id)) {
        const [, method = '', endpoint] = /^(?:([A-Z]+) )?(.*)$/s.exec(label ?? '')!;
        keys.set(id, { metric, tags: label === undefined ? {} : { method, name: endpoint! } });
      }
      return [[keys.get(id)!, sketch]];
    });

  const details = new Details([], noDetails(step));
  for (const slice of slices) {
    const byEndpoint = [...slice.endpoints].flatMap(([label, sketches]) => partsOf(sketches, label));
    const rest = partsOf(slice.metrics).filter(
      ([{ metric }]) => byEndpoint.length === 0 || !ENDPOINT_METRICS.has(metric.name),
    );
    details.add(slice, [...byEndpoint, ...rest]);
  }
  return details;
}
