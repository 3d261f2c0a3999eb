import { printable } from '../base/text.ts';
import { formatPercent, formatTime } from '../render/format.ts';
import { indent } from '../render/lines.ts';
import type { Style } from '../render/style.ts';
import { markOf } from '../report/metric-rows.ts';
import type { Capacity, CapacitySettings } from './finder.ts';
import { saturatedNear } from './limit.ts';
import type { Step } from './step.ts';

const HEADING = ['rate/s', 'achieved', 'med', 'p(95)', 'p(99)', 'failed'];
const COLUMN = 9;
const BAR = 20;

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

function figuresOf(step: Step, style: Style): string {
  const times = timesOf(step);
  return `${markOf(step.held, style)}${columns([
    String(step.rate),
    step.achieved.toFixed(step.achieved < 100 ? 1 : 0),
    ...(['med', 'p95', 'p99'] as const).map((name) => (times === null ? '-' : formatTime(times[name]))),
    step.failed === null ? '-' : formatPercent(step.failed),
  ])}`;
}

export const stepHeading = (style: Style): string => style.dim(`     ${columns(HEADING)}`);

/** One step, as it is shown while the search runs. */
export const stepLine = (step: Step, style: Style): string =>
  `    ${figuresOf(step, style)}  ${faultsOf(step)}`.trimEnd();

/** The steps by rate. Of two tries at one rate, the later stands. */
const curveOf = (steps: readonly Step[]): Step[] =>
  [...new Map(steps.map((step) => [step.rate, step])).values()].sort((a, b) => a.rate - b.rate);

/** Each with a bar for its p(95). */
function curveLines(steps: readonly Step[], style: Style): string[] {
  const curve = curveOf(steps);
  const slowest = Math.max(...curve.map((step) => timesOf(step)?.p95 ?? 0));
  return curve.map((step) => {
    const bar = '━'.repeat(Math.ceil((BAR * (timesOf(step)?.p95 ?? 0)) / (slowest || 1)));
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

function findingLines(capacity: Capacity, settings: CapacitySettings, style: Style): string[] {
  const { best, limitedBy } = capacity;
  if (limitedBy === undefined) {
    const held =
      best === undefined ? 'No rate had held.' : `The highest rate that had held is ${best.rate} iterations/s.`;
    return [`The search did not finish. ${held}`];
  }
  const isTheServers = limitedBy === 'thresholds' || limitedBy === 'backlog';
  const finding =
    best === undefined
      ? 'The thresholds hold at no rate.'
      : `Capacity: ${isTheServers ? '' : 'at least '}${best.rate} iterations/s`;
  return [style.bold(finding), ...explanation(capacity, settings)];
}

export function capacityText(capacity: Capacity, settings: CapacitySettings, style: Style): string {
  const { steps } = capacity;
  const curve = [`  █ ${style.bold('CURVE')}`, '', stepHeading(style), ...indent(curveLines(steps, style), 4), ''];
  return ['', ...(steps.length > 0 ? curve : []), ...indent(findingLines(capacity, settings, style), 2), '', ''].join(
    '\n',
  );
}

/** What `--json` prints. */
export const capacityJson = ({ best, limitedBy, steps }: Capacity, { scenario }: CapacitySettings): object => ({
  version: 1,
  scenario,
  capacity: best?.rate ?? null,
  limitedBy: limitedBy ?? null,
  curve: curveOf(steps),
});
