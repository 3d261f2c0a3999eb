// The requests of a part of a run, such as an endpoint or a scenario. Read on both sides.
import { groupBy } from '../../base/lists.ts';
import { ENDPOINT_COUNTERS } from '../../metrics/catalog.ts';
import { REQUEST_METRICS, trafficOf } from '../../metrics/traffic.ts';
import type { Cell } from '../../results/details/cell.ts';
import { latencyOf } from './latency.ts';
import type { Tags } from './plans.ts';
import { secondsOf, type Track, type Tracks } from './tracks.ts';
import type { Point } from './view.ts';

/** How a request has failed, such as `HTTP 503` or a network error. */
export const outcomeOf = ({
  status = '',
  error,
}: {
  status?: string | undefined;
  error?: string | undefined;
}): string => error ?? (status === '' ? 'Failed' : `HTTP ${status}`);

/** The tracks whose sums are failed requests. They have the tags that say how. */
export const failedTracks = (tracks: Tracks, tags: Tags = {}): Track[] => [
  ...[...ENDPOINT_COUNTERS]
    .flatMap((name) => tracks.select(name, tags))
    .filter(({ tags: own }) => (own.expected_response ?? String(own.error === undefined)) === 'false'),
  ...REQUEST_METRICS.flatMap(({ name, failure }) => (name === 'http' ? [] : tracks.select(failure, tags))).filter(
    ({ cells }) => cells.some((cell) => cell?.sum),
  ),
];

/** For each outcome, how many requests failed with it in each span. */
export const failuresOverTime = (tracks: Tracks, tags: Tags): { outcome: string; counts: number[] }[] =>
  groupBy(failedTracks(tracks, tags), (track) => outcomeOf(track.tags)).map((own) => ({
    outcome: outcomeOf(own[0]!.tags),
    counts: tracks.joined(own).map((cell) => cell?.sum ?? 0),
  }));

export interface TrafficOverTime {
  /** `requests`, `calls` and so on, or `iterations` where there are none. */
  subject: string;
  latencyMetric: string;
  durations: (Cell | undefined)[];
  points: Omit<Point, 'vus' | 'cpu' | 'busy' | 'lag'>[];
}

/** Timed by the protocol with the most requests. */
export function trafficOverTime(tracks: Tracks, tags: Tags = {}): TrafficOverTime {
  const known = new Map<string, (Cell | undefined)[]>();
  const cellsOf = (name: string) => known.get(name) ?? known.set(name, tracks.overTime(name, tags)).get(name)!;
  const { requests, busiest } = trafficOf((name) => ({
    count: cellsOf(name).reduce((count, cell) => count + (cell?.count ?? 0), 0),
    sum: 0,
  }));
  const [subject, latencyMetric] =
    requests > 0 ? [busiest.noun, busiest.latency] : ['iterations', 'iteration_duration'];
  const durations = cellsOf(latencyMetric);
  const points = tracks.spans.map((span, index) => {
    const { requests: count, failed, failedRate } = trafficOf((name) => cellsOf(name)[index]);
    const seconds = secondsOf({ ...span, paused: 0 });
    return {
      at: span.to,
      rate: (count || (durations[index]?.count ?? 0)) / seconds,
      failedRate: failed / seconds,
      errorShare: failedRate,
      ...latencyOf(durations[index]),
    };
  });
  return { subject, latencyMetric, durations, points };
}
