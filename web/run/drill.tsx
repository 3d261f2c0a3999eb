// What a row of a table opens into.
import { useMemo } from 'preact/hooks';
import { sumOf } from '../../src/base/lists.ts';
import { errorLimits, latencyLimits, PERCENTILES } from '../../src/report/page/overview.ts';
import type { Tags } from '../../src/report/page/plans.ts';
import { secondsOf, type Tracks } from '../../src/report/page/tracks.ts';
import { failuresOverTime, type TrafficOverTime, trafficOverTime } from '../../src/report/page/traffic.ts';
import { amount, percent, perSecond, time } from '../../src/report/page/units.ts';
import type { Latency, RunView } from '../../src/report/page/view.ts';
import type { Line } from '../charts/plot.ts';
import { capitalized } from '../parts.tsx';
import { useFocus } from './focus.ts';
import { HeatMap } from './heat-map.tsx';
import { PlanChart, TimeChart, timeTitle } from './plan-chart.tsx';

type Props = { run: RunView; tags: Tags };

const PHASE_COLOURS = ['p99', 'p90', 'p95', 'load', 'pink', 'accent', 'p50'];
const FAULT_COLOURS = ['bad', 'p99', 'pink', 'p95', 'load'];

export const percentileLines = (rows: Latency[]): Line[] =>
  PERCENTILES.map((key) => ({ label: key, colour: key, values: rows.map((row) => row[key]) }));

/** The commonest outcomes, and the rest together. */
function outcomeLines(tracks: Tracks, tags: Tags): Line[] {
  const all = failuresOverTime(tracks, tags).sort((a, b) => sumOf(b.counts, Number) - sumOf(a.counts, Number));
  if (all.length > FAULT_COLOURS.length) {
    const rest = all.splice(FAULT_COLOURS.length - 1);
    all.push({ outcome: 'others', counts: tracks.spans.map((_, at) => sumOf(rest, ({ counts }) => counts[at]!)) });
  }
  return all.map(({ outcome, counts }, at) => ({
    label: outcome,
    colour: FAULT_COLOURS[at]!,
    values: counts.map((count, index) => count / secondsOf({ ...tracks.spans[index]!, paused: 0 })),
    filled: true,
  }));
}

const phaseLines = (names: readonly string[], { durations }: TrafficOverTime): Line[] =>
  names
    .map((label, at) => ({
      label,
      colour: PHASE_COLOURS[at] ?? 'load',
      values: durations.map((cell) => (cell?.phases.length ? cell.phases[at]! / cell.count : null)),
    }))
    .filter(({ values }) => values.some(Boolean));

/** The rate, percentiles, errors and phases of the requests that have certain tags. */
export function TrafficCharts({ run, tags }: Props) {
  const { tracks, scenario } = useFocus();
  const traffic = useMemo(() => trafficOverTime(tracks, tags), [tracks, JSON.stringify(tags)]);
  const { subject, points, latencyMetric } = traffic;
  if (subject === 'iterations')
    return 'name' in tags ? <p class="empty">There are no results over time for this.</p> : null;
  const own: Tags = { ...(scenario && { scenario }), ...tags };
  // A threshold on an endpoint need not name its method.
  const { method, ...unnamed } = own;
  const selectors = method === undefined ? [own] : [own, unnamed];
  const outcomes = outcomeLines(tracks, tags);
  const phases = phaseLines(run.details.phases, traffic);
  const area = (key: 'rate' | 'errorShare', label: string, colour: string): Line[] => [
    { label, colour, values: points.map((point) => point[key]), filled: true },
  ];
  const shareLimits = selectors.flatMap((each) => errorLimits(run.limits, tracks, each));
  return (
    <>
      <TimeChart
        run={run}
        title={`${capitalized(subject)} a second`}
        lines={area('rate', 'all', 'accent')}
        format={amount}
      />
      <TimeChart
        run={run}
        title={timeTitle(latencyMetric)}
        lines={percentileLines(points)}
        limits={selectors.flatMap((each) => latencyLimits(run.limits, latencyMetric, each))}
        format={time}
      />
      <TimeChart
        run={run}
        title="Errors"
        lines={area('errorShare', `share of ${subject}`, 'bad')}
        limits={shareLimits}
        format={percent}
        leastTop={0.01}
        mostTop={1}
      />
      {outcomes.length > 0 && <TimeChart run={run} title="Errors by status" lines={outcomes} format={perSecond} />}
      {phases.length > 0 && <TimeChart run={run} title="Request phases" note="means" lines={phases} format={time} />}
      <HeatMap run={run} traffic={traffic} />
    </>
  );
}

export function CheckCharts({ run, tags }: Props) {
  const { tracks } = useFocus();
  const cells = tracks.overTime('checks', tags);
  if (!cells.some(Boolean)) return <p class="empty">There are no results over time for this.</p>;
  const line = (label: string, colour: string, count: (cell: { count: number; sum: number }) => number): Line => ({
    label,
    colour,
    values: cells.map((cell, at) => (cell ? count(cell) / secondsOf({ ...tracks.spans[at]!, paused: 0 }) : 0)),
    filled: true,
  });
  const lines = [line('passed', 'good', ({ sum }) => sum), line('failed', 'bad', ({ count, sum }) => count - sum)];
  const share = { label: 'passed', metric: 'checks', stat: 'avg', unit: 'share' } as const;
  return (
    <>
      <TimeChart run={run} title="Checks a second" lines={lines} format={amount} />
      <PlanChart run={run} plan={{ title: 'Pass rate', lines: [share] }} tags={tags} />
    </>
  );
}
