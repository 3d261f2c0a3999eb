import { formatDuration } from '../base/duration.ts';
import { plural, printable } from '../base/text.ts';
import { documentMarkdown } from '../render/document.ts';
import { formatPercent, formatTime } from '../render/format.ts';
import { indent } from '../render/lines.ts';
import type { Style } from '../render/style.ts';
import { wrapped } from '../render/wrap.ts';
import { markOf } from '../report/metric-rows.ts';
import type { CapacityView } from '../report/page/pages.ts';
import type { Capacity, CapacitySettings } from './finder.ts';
import { saturatedNear } from './limit.ts';
import type { Step } from './step.ts';

const HEADING = ['rate/s', 'achieved', 'reqs/s', 'med', 'p(95)', 'p(99)', 'failed'];
const COLUMN = 8;
const BAR = 20;
/** The columns before a step's faults or its bar. */
const FIGURES_WIDTH = 6 + HEADING.length * (COLUMN + 1);

const columns = (cells: readonly string[]): string => cells.map((cell) => cell.padStart(COLUMN)).join(' ');

/** A script that makes no HTTP request is shown by its iterations. */
const timesOf = (step: Step): Step['requestDuration'] => step.requestDuration ?? step.iterationDuration;

function faultsOf({ held, crossed, backlog, threw, dropped }: Step): string {
  if (held) return '';
  const faults = [
    ...crossed.map(({ metric, threshold }) => printable(`${metric} ${threshold}`)),
    ...(backlog ? ['iterations piled up'] : []),
    ...(threw ? ['every iteration threw'] : []),
    ...(dropped > 0 ? [`${dropped} dropped`] : []),
  ];
  return faults.join(', ') || 'no iteration ended';
}

const rateText = (rate: number): string => rate.toFixed(rate < 1 ? 2 : rate < 100 ? 1 : 0);

function cellsOf(step: Step): string[] {
  const times = timesOf(step);
  return [
    String(step.rate),
    rateText(step.achieved),
    step.requestRate === null ? '-' : rateText(step.requestRate),
    ...(['med', 'p95', 'p99'] as const).map((name) => (times === null ? '-' : formatTime(times[name]))),
    step.failed === null ? '-' : formatPercent(step.failed),
  ];
}

const figuresOf = (step: Step, style: Style): string => `${markOf(step.held, style)}${columns(cellsOf(step))}`;

export const stepHeading = (style: Style): string => style.dim(`     ${columns(HEADING)}`);

/** One step, as it is shown while the search runs. */
export function stepLine(step: Step, style: Style): string {
  const [figures, faults] = [`    ${figuresOf(step, style)}`, faultsOf(step)];
  if (faults === '' || FIGURES_WIDTH + faults.length <= (style.width ?? Number.POSITIVE_INFINITY))
    return `${figures}  ${faults}`.trimEnd();
  return [figures, ...wrapped([`        ${faults}`], style.width)].join('\n');
}

/** The steps by rate. Of two tries at one rate, the later stands. */
const curveOf = (steps: readonly Step[]): Step[] =>
  [...new Map(steps.map((step) => [step.rate, step])).values()].sort((a, b) => a.rate - b.rate);

/** Each with a bar for its p(95). */
function curveLines(steps: readonly Step[], style: Style): string[] {
  const curve = curveOf(steps);
  const slowest = Math.max(...curve.map((step) => timesOf(step)?.p95 ?? 0));
  const longest = Math.max(0, Math.min(BAR, (style.width ?? Number.POSITIVE_INFINITY) - FIGURES_WIDTH));
  return curve.map((step) => {
    const bar = '━'.repeat(Math.ceil((longest * (timesOf(step)?.p95 ?? 0)) / (slowest || 1)));
    return `${figuresOf(step, style)}  ${(step.held ? style.cyan : style.red)(bar)}`;
  });
}

function explanation({ limit, limitedBy, steps }: Capacity, { maxVUs }: CapacitySettings): string[] {
  if (limit === undefined) return ['Nothing failed up to the top rate. Raise --max-rate to find the limit.'];
  const at = `At ${limit.rate} iterations/s`;
  const warnings = ((saturatedNear(limit, steps) ?? limit).generator?.warnings ?? []).flatMap(({ message, advice }) => [
    message,
    advice,
  ]);
  if (limitedBy === 'max-vus')
    return [`${at} the generator was the limit, not the server: all ${maxVUs} VUs were busy. Raise --max-vus.`];
  if (limitedBy === 'generator') {
    const slowToGrow = ['It could not add VUs as fast as they were needed. Make the top level of the script lighter.'];
    return [
      `${at} the generator was the limit, so the server may take more.`,
      ...(warnings[0] ? warnings : slowToGrow),
    ];
  }
  const what =
    limitedBy === 'backlog' ? 'the server fell behind, though no threshold was crossed yet' : 'the limit was passed';
  return [`${at} ${what}: ${faultsOf(limit)}.`, ...warnings];
}

const isTheServers = ({ limitedBy }: Capacity): boolean => limitedBy === 'thresholds' || limitedBy === 'backlog';

/** The result, and then what explains it. */
function findingLines(capacity: Capacity, settings: CapacitySettings): [string, ...string[]] {
  const { best, limitedBy } = capacity;
  if (limitedBy === undefined) {
    const held =
      best === undefined ? 'No rate had held.' : `The highest rate that had held is ${best.rate} iterations/s.`;
    return [`The search did not finish. ${held}`];
  }
  const requests = best?.requestRate ? `, which made ${rateText(best.requestRate)} requests/s` : '';
  const finding =
    best === undefined
      ? 'The thresholds hold at no rate.'
      : `Capacity: ${isTheServers(capacity) ? '' : 'at least '}${best.rate} iterations/s${requests}`;
  return [finding, ...explanation(capacity, settings)];
}

export function capacityText(capacity: Capacity, settings: CapacitySettings, style: Style): string {
  const { steps } = capacity;
  const curve = [`  █ ${style.bold('CURVE')}`, '', stepHeading(style), ...indent(curveLines(steps, style), 4), ''];
  const [finding, ...more] = findingLines(capacity, settings);
  const findings = wrapped(indent([style.bold(finding), ...more], 2), style.width);
  return ['', ...(steps.length > 0 ? curve : []), ...findings, '', ''].join('\n');
}

export function capacityMarkdown(capacity: Capacity, settings: CapacitySettings, script: string): string {
  const table = {
    heading: ['result', ...HEADING],
    rows: curveOf(capacity.steps).map((step) => [step.held ? 'held' : `failed: ${faultsOf(step)}`, ...cellsOf(step)]),
    figures: [1],
  };
  return documentMarkdown([{ title: 'Capacity', lines: [script, ...findingLines(capacity, settings)], table }]);
}

/** What the report's page shows. */
export function capacityView(capacity: Capacity, settings: CapacitySettings, script: string): CapacityView {
  const { best, limitedBy, steps } = capacity;
  const [finding, ...more] = findingLines(capacity, settings);
  return {
    script,
    facts: [
      `scenario ${settings.scenario}`,
      `${plural(steps.length, 'step')} of ${formatDuration(settings.stepLength)}`,
    ],
    tone: best === undefined && limitedBy !== undefined ? 'bad' : isTheServers(capacity) ? 'good' : 'warn',
    finding,
    explanation: more,
    capacity: best?.rate ?? null,
    curve: curveOf(steps).map((step) => {
      const { rate, achieved, requestRate, failed, held } = step;
      const { med: p50 = null, p95 = null, p99 = null } = timesOf(step) ?? {};
      return { rate, achieved, requestRate, failed, held, faults: faultsOf(step), p50, p95, p99 };
    }),
  };
}

/** What `--json` prints. */
export const capacityJson = ({ best, limitedBy, steps }: Capacity, { scenario }: CapacitySettings): object => ({
  version: 1,
  scenario,
  capacity: best?.rate ?? null,
  requestRate: best?.requestRate ?? null,
  limitedBy: limitedBy ?? null,
  curve: curveOf(steps),
});
