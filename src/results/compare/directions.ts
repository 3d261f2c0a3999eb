import { type Direction, factsOf, type MetricName } from '../../metrics/catalog.ts';
import type { MetricDefinition } from '../../metrics/definitions.ts';
import { parseCondition } from '../../metrics/thresholds.ts';
import type { KeptRun } from '../read-file.ts';

/** These tell of work that never ended. Their sizes say when it was given up, and nothing of the system's speed. */
const UNFINISHED: readonly string[] = [
  'loadwright_interrupted',
  'loadwright_unanswered',
  'loadwright_timed_out',
] satisfies MetricName[];

function sourcesOn(run: KeptRun, name: string): string[] {
  if ('header' in run) return Object.hasOwn(run.header.thresholds, name) ? run.header.thresholds[name]! : [];
  return run.metrics.flatMap(({ metric, thresholds }) =>
    metric.name === name ? thresholds.map(({ source }) => source) : [],
  );
}

/** The way that all thresholds on a metric point, if they agree. A limit on the number of a trend's samples says nothing. */
function fromThresholds({ name, type }: MetricDefinition, runs: readonly KeptRun[]): Direction | null {
  const conditions = runs
    .flatMap((run) => sourcesOn(run, name))
    .flatMap((source) => {
      try {
        return parseCondition(source);
      } catch {
        return [];
      }
    });
  const signs = new Set(
    conditions.flatMap((each) => (type === 'trend' && each.statistic === 'count' ? [] : each.operator[0])),
  );
  if (signs.size !== 1) return null;
  return signs.has('<') ? 'lower' : signs.has('>') ? 'higher' : null;
}

/** Which way is better for a metric: null if nothing says, and undefined if it is not to be compared at all. */
export function directionOf(metric: MetricDefinition, runs: readonly KeptRun[]): Direction | null | undefined {
  const facts = factsOf(metric.name);
  if (facts?.role === 'health' || UNFINISHED.includes(metric.name)) return undefined;
  const stated = facts?.better ?? fromThresholds(metric, runs);
  if (stated !== null) return stated;
  // A phase is a part of a latency that is compared already, or is mostly zero.
  if (facts?.role === 'phase') return undefined;
  return metric.type === 'trend' && metric.contains === 'time' ? 'lower' : null;
}
