// What the formats share: which series are drawn, their lines, and the tables.
import { median } from '../base/statistics/moments.ts';
import { plural } from '../base/text.ts';
import type { Cell, Table } from '../render/document.ts';
import { present, runsWith } from './history.ts';
import { adjustedOf, type Finding, isOpen, isRegression, type Series, type Trend, type Verdict } from './result.ts';
import { dateOf, figure, intervalOf, labelOf, listed, originOf, sizeOf } from './words.ts';

export type Tone = 'red' | 'yellow' | 'green' | 'cyan';

export const VERDICT_TONES: Record<Verdict, Tone> = {
  regressed: 'red',
  failing: 'red',
  unconfirmed: 'yellow',
  creeping: 'yellow',
  'rival-changed': 'cyan',
  'slow-runner': 'cyan',
  improved: 'green',
  steady: 'green',
  'not-measured': 'cyan',
  'too-little-history': 'cyan',
};

export function toneOf(finding: Finding): Tone {
  if (isOpen(finding)) return isRegression(finding) || finding.kind === 'failing' ? 'red' : 'yellow';
  return finding.cause === 'ours' && !finding.worse ? 'green' : 'cyan';
}

export interface Chart extends Pick<Series, 'target' | 'scenario' | 'metric' | 'custom' | 'values'> {
  /** The values as on the usual runner, where a rival tells what the runner was like. */
  adjusted: (number | null)[];
  controlled: boolean[];
  /** The level that the findings give for each run. */
  levels: number[];
  findings: Finding[];
}

function levelsOf(adjusted: readonly (number | null)[], findings: readonly Finding[]): number[] {
  const last = runsWith(adjusted).at(-1)!;
  const lasting = findings.filter(({ kind }) => kind !== 'blip').sort((a, b) => a.firstAfter - b.firstAfter);
  return adjusted.map((_, run) => {
    const finding = lasting.findLast(({ firstAfter }) => firstAfter <= run);
    if (finding === undefined) return lasting[0]?.before ?? median(present(adjusted));
    const { before, after, lastBefore, gradual, kind, state } = finding;
    if (kind === 'errors' && state === 'over') return before;
    return gradual ? before * (after / before) ** Math.min(1, (run - lastBefore) / (last - lastBefore)) : after;
  });
}

export function chartOf({ findings: all }: Trend, series: Series, target = series.target): Chart {
  const { scenario, metric, custom, runner } = series;
  const values = target === series.target ? series.values : series.rivals[target]!;
  const adjusted = adjustedOf({ values, runner });
  const findings = all.filter((each) => each.target === target && each.scenario === scenario && each.metric === metric);
  const controlled = runner.map((factor) => factor !== null);
  return {
    target,
    scenario,
    metric,
    custom,
    values,
    adjusted,
    controlled,
    levels: levelsOf(adjusted, findings),
    findings,
  };
}

/** One for each change that the findings tell of: metrics which have moved together are drawn by the first of them. */
export function leadingCharts(trend: Trend, findings: readonly Finding[], most: number): Chart[] {
  const [told, charts] = [new Set<string>(), new Map<string, Chart>()];
  for (const { target, scenario, metric, kind, firstAfter } of findings) {
    const story = JSON.stringify([target, scenario, kind, kind === 'creep' || firstAfter]);
    const alike = trend.series.filter((each) => each.scenario === scenario && each.metric === metric);
    const series =
      alike.find((each) => each.target === target) ?? alike.find(({ rivals }) => Object.hasOwn(rivals, target));
    if (told.has(story) || series === undefined || charts.size === most) continue;
    told.add(story);
    charts.set(JSON.stringify([target, scenario, metric]), chartOf(trend, series, target));
  }
  return [...charts.values()];
}

export const titleOf = ({ target, scenario, metric }: Chart): string =>
  `${target}, ${scenario}: ${metric === 'tail' ? 'tail ratio' : metric}`;

export function scopeOf(trend: Trend): string {
  const { runs, subjects, rivals } = trend;
  const span = runs.length > 0 ? ` from ${dateOf(trend, 0)} to ${dateOf(trend, runs.length - 1)}` : '';
  return `${plural(runs.length, 'run')}${span}. Ours: ${listed(subjects)}. Rivals: ${listed(rivals) || 'none'}.`;
}

const COINCIDENCES = { machine: 'new machine', load: 'new load', script: 'edited script' };

export function findingsTable(trend: Trend, findings: readonly Finding[]): Table {
  const origin = (finding: Finding): string =>
    [originOf(trend, finding), ...(finding.coincidences ?? []).map(({ what }) => COINCIDENCES[what])]
      .filter(Boolean)
      .join(', ');
  const hasOrigins = findings.some((finding) => origin(finding) !== '');
  const rows = findings.map((finding): Cell[] => [
    { text: labelOf(finding), tone: toneOf(finding) },
    finding.target,
    finding.scenario,
    finding.metric,
    dateOf(trend, finding.firstAfter),
    ...(hasOrigins ? [origin(finding)] : []),
    figure(finding, finding.before),
    figure(finding, finding.after),
    sizeOf(finding),
    intervalOf(finding),
  ]);
  const names = ['finding', 'target', 'scenario', 'metric', 'first run', ...(hasOrigins ? ['origin'] : [])];
  return {
    heading: [...names, 'before', 'after', 'change', '95% interval'],
    rows,
    figures: [0, 1, 2, 3].map((column) => names.length + column),
  };
}

/** What a chart spans: at least a quarter of its level, so that noise looks like noise. */
export function rangeOf(values: readonly number[], metric: Chart['metric']): [low: number, high: number] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (metric === 'error_rate' || low <= 0) return [Math.min(0, low), Math.max(high, 0.001)];
  const room = Math.max(0, (low + high) / 8 - (high - low)) / 2;
  return [low - room, high + room];
}
