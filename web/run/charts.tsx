import { useMemo } from 'preact/hooks';
import { errorLimits, latencyLimits } from '../../src/report/page/overview.ts';
import type { Tags } from '../../src/report/page/plans.ts';
import { trafficOverTime } from '../../src/report/page/traffic.ts';
import { amount, counted, loadText, percent, perSecond, time } from '../../src/report/page/units.ts';
import type { Finding, Point, RunView } from '../../src/report/page/view.ts';
import { Chart, WHOLE_STEPS } from '../charts/chart.tsx';
import { DistributionChart } from '../charts/distribution.tsx';
import type { Line } from '../charts/plot.ts';
import { capitalized, Empty, Section, shown } from '../parts.tsx';
import { percentileLines } from './drill.tsx';
import { useFocus } from './focus.ts';
import { HeatMap } from './heat-map.tsx';
import { TimeChart, timeTitle } from './plan-chart.tsx';

type Props = { run: RunView };

const MARKERS: Partial<Record<Finding['kind'], string>> = {
  saturation: 'throughput levels off',
  errors: 'errors begin',
  slowdown: 'slowdown',
  'server-cpu': 'server CPU full',
};

const area = <Key extends keyof Point>(points: Pick<Point, Key>[], key: Key, label: string, colour: string): Line => ({
  label,
  colour,
  values: points.map((point) => point[key]),
  filled: true,
});

const timesOf = (points: { at: number }[]): number[] => points.map(({ at }) => at);

const Waiting = ({ run }: Props) => (
  <Empty>{run.status === 'running' ? 'Waiting for the first results.' : 'This run has no results over time.'}</Empty>
);

export function OverTime({ run }: Props) {
  const { tracks, scenario } = useFocus();
  const { points, subject, latencyMetric } = useMemo(() => (scenario ? trafficOverTime(tracks) : run), [run, tracks]);
  const markers = run.findings.flatMap(({ kind, at }) =>
    at !== undefined && MARKERS[kind] ? { at, label: MARKERS[kind] } : [],
  );
  const shared = { run, x: timesOf(points), markers };
  const tags: Tags = scenario ? { scenario } : {};
  const rates = [area(points, 'rate', 'all', 'accent')];
  if (points.some(({ failedRate }) => failedRate > 0)) rates.push(area(points, 'failedRate', 'failed', 'bad'));
  return (
    <Section id="timeline" title="Over time">
      {points.length === 0 ? (
        <Waiting run={run} />
      ) : (
        <div class="grid">
          <TimeChart title={`${capitalized(subject)} a second`} {...shared} lines={rates} format={amount} />
          <TimeChart
            title="Virtual users"
            {...shared}
            x={timesOf(run.points)}
            lines={[area(run.points, 'vus', scenario ? 'of all scenarios' : 'active', 'load')]}
            format={amount}
            leastTop={4}
          />
          <TimeChart
            title={timeTitle(latencyMetric)}
            {...shared}
            lines={percentileLines(points)}
            limits={latencyLimits(run.limits, latencyMetric, tags)}
            format={time}
          />
          <TimeChart
            title="Errors"
            {...shared}
            lines={[area(points, 'errorShare', `share of ${subject}`, 'bad')]}
            limits={errorLimits(run.limits, tracks, tags)}
            format={percent}
            leastTop={0.01}
            mostTop={1}
          />
        </div>
      )}
    </Section>
  );
}

export function AgainstLoad({ run }: Props) {
  const { levels, loadUnit, subject } = run;
  if (useFocus().isNarrow) return null;
  // In its first seconds, a ramp looks like a constant load.
  if (levels.length === 0 || (run.status === 'running' && run.points.length < 5 && levels.length === 1)) return null;
  const describe = (load: number): string => loadText(load, loadUnit);
  const xAxis = loadUnit === 'VUs' ? { format: describe, steps: WHOLE_STEPS } : { format: perSecond, describe };
  const shared = { x: levels.map(({ load }) => load), xAxis, group: 'load', dots: true };
  const succeeded = {
    label: `successful ${subject}`,
    colour: 'accent',
    values: levels.map((level) => level.successRate),
  };
  const [only] = levels;
  return (
    <Section id="load" title="Against load" note={levels.length > 1 && `Load is in ${loadUnit}`}>
      {levels.length > 1 ? (
        <div class="grid">
          <Chart
            title={`${timeTitle(run.latencyMetric)} against load`}
            {...shared}
            lines={percentileLines(levels)}
            format={time}
          />
          {loadUnit !== `${subject}/s` && (
            <Chart title="Throughput against load" {...shared} lines={[succeeded]} format={perSecond} />
          )}
        </div>
      ) : (
        <Empty>
          The load stayed at {describe(only!.load)}, with a p95 of {shown(only!.p95, time)}. Ramp it with{' '}
          <code>stages</code> to see latency against load.
        </Empty>
      )}
    </Section>
  );
}

export function Spread({ run }: Props) {
  const { distribution, subject, totals } = run;
  const { tracks, isNarrow } = useFocus();
  const traffic = useMemo(() => trafficOverTime(tracks), [tracks]);
  if (distribution.counts.length === 0) return null;
  const note = isNarrow ? '' : `${counted(totals.count ?? 0, subject)}, by time on a logarithmic scale`;
  return (
    <Section id="distribution" title={`${timeTitle(run.latencyMetric)} distribution`} note={note}>
      <HeatMap run={run} traffic={traffic} />
      {!isNarrow && <DistributionChart distribution={distribution} subject={subject} />}
    </Section>
  );
}

const HEALTH = [
  { key: 'cpu', title: 'CPU', label: 'of all cores', format: percent, leastTop: 0.95 },
  { key: 'busy', title: 'Busiest worker', label: 'time busy', format: percent, leastTop: 0.95 },
  { key: 'lag', title: 'Event-loop delay', label: 'longest', format: time, leastTop: 10 },
] as const;

export function Health({ run }: Props) {
  const { points, totals, findings } = run;
  const measured = HEALTH.filter(({ key }) => points.some((point) => point[key] !== null));
  const strained = findings.some(({ kind }) => kind === 'generator');
  const dropped = totals.dropped > 0 ? `${counted(totals.dropped, 'iterations')} dropped` : 'No iterations dropped';
  return (
    <Section id="health" title="Generator health" note={strained ? `Strained: see the findings. ${dropped}` : dropped}>
      {measured.length === 0 ? (
        <Empty>
          {run.status === 'running' ? 'Waiting for the first results.' : 'This run has no readings of the generator.'}
        </Empty>
      ) : (
        <div class="grid thirds">
          {measured.map(({ key, label, ...chart }) => (
            <TimeChart key={key} {...chart} run={run} x={timesOf(points)} lines={[area(points, key, label, 'load')]} />
          ))}
        </div>
      )}
    </Section>
  );
}
