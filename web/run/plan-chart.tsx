import { useMemo } from 'preact/hooks';
import { formatBytes } from '../../src/render/format.ts';
import { alike, splitBy, statOf, tagsOf } from '../../src/report/page/figures.ts';
import type { ChartPlan, Figure, Limit, Panel, Tags } from '../../src/report/page/plans.ts';
import { secondsOf, type Track, type Tracks } from '../../src/report/page/tracks.ts';
import { amount, count, percent, time } from '../../src/report/page/units.ts';
import type { RunView } from '../../src/report/page/view.ts';
import { timeName } from '../../src/report/protocols.ts';
import { Chart, ELAPSED } from '../charts/chart.tsx';
import type { ChartSpec, Line } from '../charts/plot.ts';
import type { Format } from '../parts.tsx';
import { useFocus } from './focus.ts';

const PALETTE = ['accent', 'p50', 'p99', 'pink', 'p95', 'load', 'p90'];
const MAX_PARTS = 6;

const UNITS = {
  time,
  bytes: formatBytes,
  share: percent,
  percent: (value: number) => percent(value / 100),
  number: amount,
};

export function formatOf({ unit = 'number', stat }: Figure): Format {
  if (stat === 'rate' || stat === 'frequency') return (value) => `${UNITS[unit](value)}/s`;
  return stat === 'count' ? count : UNITS[unit];
}

export const timeTitle = (metric: string): string =>
  timeName(metric).replace(/^(?!gRPC)./, (first) => first.toUpperCase());

/** A row's or a line's tags as a reader knows them. */
export const labelsText = (by: readonly string[], labels: readonly string[], names: Panel['names']): string[] =>
  labels.map((label, at) => (Object.hasOwn(names[by[at]!] ?? {}, label) ? names[by[at]!]![label]! : label));

/** A chart on the run's time axis, which shows the stretch in focus and can pick another. */
export function TimeChart({
  run,
  ...spec
}: { run: RunView; title: string } & Omit<ChartSpec, 'x' | 'xAxis'> & { x?: number[] }) {
  const { tracks, stretch, choose } = useFocus();
  return (
    <Chart
      x={tracks.spans.map(({ to }) => to)}
      xAxis={ELAPSED}
      group="time"
      warmUp={run.warmUp}
      range={stretch ?? [0, run.points.at(-1)?.at ?? 1]}
      onRange={(range) => choose({ stretch: range })}
      joinGaps
      {...spec}
    />
  );
}

function valuesOver(tracks: Tracks, own: readonly Track[], { stat }: Figure, cumulative = false): Line['values'] {
  let total = 0;
  return tracks.joined(own).map((cell, index) => {
    const span = tracks.spans[index]!;
    const value = statOf(cell, stat, secondsOf({ ...span, paused: 0 }));
    if (cumulative && span.phase === 'load') total += value ?? 0;
    return cumulative ? total : value;
  });
}

function linesOf(tracks: Tracks, { lines, by, cumulative }: ChartPlan, tags: Tags, names: Panel['names']): Line[] {
  const select = (figure: Figure): Track[] => tracks.select(figure.metric, { ...tags, ...figure.tags });
  if (by === undefined) {
    const byStat = new Set(lines.map(({ stat }) => stat)).size === lines.length;
    return lines.map((figure, at) => ({
      label: figure.label,
      colour: figure.fault
        ? 'bad'
        : byStat && /^p(50|90|95|99)$/.test(figure.stat)
          ? figure.stat
          : PALETTE[at % PALETTE.length]!,
      values: valuesOver(tracks, select(figure), figure, cumulative),
      filled: lines.length === 1,
    }));
  }
  const parts = lines.flatMap((figure) =>
    splitBy(select(figure), by).map(({ labels, series }) => {
      const label = [lines.length > 1 ? figure.label : '', ...labelsText(by, labels, names)].filter(Boolean).join(' ');
      return { figure, series, label, size: statOf(tracks.total(series), figure.stat, 1) ?? 0 };
    }),
  );
  const largest = parts.toSorted((a, b) => b.size - a.size).slice(0, MAX_PARTS);
  // In their first order, so that a line keeps its colour as a live run goes on.
  return parts
    .filter((part) => largest.includes(part))
    .map(({ figure, series, label }, at) => ({
      label,
      colour: PALETTE[at]!,
      values: valuesOver(tracks, series, figure),
    }));
}

interface PlanChartProps {
  run: RunView;
  plan: ChartPlan;
  names?: Panel['names'];
  /** Of the row that it belongs to. */
  tags?: Tags;
}

export function PlanChart({ run, plan, names = {}, tags = {} }: PlanChartProps) {
  const { tracks, scenario } = useFocus();
  const lines = useMemo(() => linesOf(tracks, plan, tags, names), [tracks, JSON.stringify([plan, tags])]);
  const own = { ...tagsOf(scenario ? ['scenario'] : [], [scenario]), ...tags };
  const limits: Limit[] =
    plan.limits ??
    (plan.by ? [] : plan.lines.flatMap((line) => alike(run.limits, { ...line, tags: { ...own, ...line.tags } })));
  const first = plan.lines[0]!;
  if (Object.keys(tags).length > 0 && plan.lines.every(({ metric }) => tracks.select(metric, tags).length === 0))
    return null;
  return (
    <TimeChart
      run={run}
      title={plan.title}
      lines={lines}
      limits={limits}
      format={formatOf(first)}
      joinGaps={!plan.gaps}
      {...(first.unit === 'share' && { leastTop: 0.01, mostTop: 1 })}
    />
  );
}
