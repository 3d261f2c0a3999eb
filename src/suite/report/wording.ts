// The text of a report, which every format shares.

import { formatDuration } from '../../base/duration.ts';
import { plural } from '../../base/text.ts';
import { type Limits, megabytes } from '../../launch/instance.ts';
import type { Table } from '../../render/document.ts';
import { amount, percent, time } from '../../report/page/units.ts';
import { type RunVerdict, verdictWords } from '../../results/verdict.ts';
import { lengthOf, peakOf } from '../file/profiles.ts';
import type { Figures, Manifest } from '../history/format.ts';
import { multiplierText } from './comparisons.ts';
import type { Row, Standing } from './standings.ts';

export const FIGURES = ['Req/s', 'Spread', 'vs baseline', 'Mean', 'Median', 'p95', 'p99', 'Errors', 'CPU', 'Memory'];

export function figureCells({ result, spread, multiplier }: Row): string[] {
  if (result === null) return FIGURES.map(() => '–');
  const { rps, avg, med, p95, p99, errorRate, usage } = result;
  return [
    amount(rps),
    spread === null ? '–' : `±${(spread * 100).toFixed(1)}%`,
    multiplier === null ? '–' : multiplierText({ ...multiplier, interval: null }, multiplier.sameRun),
    ...[avg, med, p95, p99].map(time),
    percent(errorRate),
    usage === null ? '–' : `${Math.round(usage.cpu * 100)}%`,
    usage === null ? '–' : megabytes(usage.memory),
  ];
}

export function marksOf({ baseline, source, origin, hasErrors }: Row): string[] {
  const age = origin?.age ? `${plural(origin.age, 'day')} old` : 'under a day old';
  const state = { fresh: '', stored: `stored, ${age}`, failed: 'failed', none: 'not run' }[source];
  return [baseline ? 'baseline' : '', state, hasErrors ? 'errors' : ''].filter((mark) => mark !== '');
}

function rowRemarks({ target, source, problem, result, origin, version }: Row): string[] {
  if (source === 'none') return [`${target} has no stored result with this profile and these limits.`];
  if (result === null) return [`${target} ${problem ?? 'was not measured'}.`];
  const failures = [
    result.errorRate > 0 ? `${percent(result.errorRate)} of its requests` : '',
    result.failedChecks > 0 ? `${percent(result.failedChecks)} of its checks` : '',
  ].filter((text) => text !== '');
  const remarks = failures.length > 0 ? [`${target} has failed ${failures.join(' and ')}, so it cannot win.`] : [];
  if (result.verdict?.reason) remarks.push(`${target} has not passed: ${result.verdict.reason}.`);
  if (source === 'fresh') return remarks;
  const where = origin!.sameMachine ? '' : ' on another kind of machine';
  return [...remarks, `${target}${version ? ` ${version}` : ''} was measured on ${origin!.time.slice(0, 10)}${where}.`];
}

function pacedRemark({ rows }: Standing): string {
  const most = Math.max(...rows.map(({ source, result }) => (source === 'fresh' ? (result!.paused ?? 0) : 0)));
  return `The script's pauses take up to ${percent(most)} of the VUs' time and set the rate, so the targets are ranked by mean latency. To compare throughput, take the pauses out.`;
}

/** What must be said under a scenario's table. */
export function remarksOf(standing: Standing): string[] {
  const { rows, rankedBy } = standing;
  const warnings = [...new Set(rows.flatMap(({ result }) => result?.warnings ?? []))].map((warning) => {
    const targets = rows.filter(({ result }) => result?.warnings.includes(warning)).map(({ target }) => target);
    return `For ${targets.join(', ')}, ${warning}.`;
  });
  const isMixed = rows.some(({ multiplier }) => multiplier?.sameRun === false);
  const mixed = '≈ compares two different runs, so it includes whatever has changed about the machine.';
  const paced = rankedBy === 'latency' ? [pacedRemark(standing)] : [];
  return [...paced, ...rows.flatMap(rowRemarks), ...warnings, ...(isMixed ? [mixed] : [])];
}

/** The verdict with its reason, and then a line for each doubt. */
export const verdictLines = (verdict: RunVerdict): string[] => [
  `The run has ${verdictWords(verdict)}${verdict.reason === null ? '' : `: ${verdict.reason}`}.`,
  ...verdict.doubts.map(({ kind, message }) => `In doubt (${kind}): ${message}.`),
];

const limitsText = ({ cpus, memory }: Limits): string =>
  [cpus && plural(cpus, 'core'), memory && megabytes(memory)].filter(Boolean).join(', ') || 'none';

export function factsOf(manifest: Manifest): string[] {
  const { sha, window, ci, profile, limits, machine } = manifest;
  const commit = sha === null ? '' : `, commit ${sha.slice(0, 7)}${manifest.dirty ? ' with uncommitted changes' : ''}`;
  const commits = window === null ? '' : `, ${plural(window.commits, 'commit')} since ${window.since.slice(0, 10)}`;
  const started = `${new Date(manifest.time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
  const load = `up to ${plural(peakOf(profile), 'VU')} for ${formatDuration(lengthOf(profile))}`;
  const own = manifest.targets.flatMap((each) => (each.limits ? `; for ${each.name}, ${limitsText(each.limits)}` : []));
  return [
    `${started} (${manifest.event}${ci === null ? '' : `, CI run ${ci.runId}`})${commit}${commits}.`,
    `Profile ${profile.name}: ${load} after a warm-up of ${formatDuration(manifest.warmUp)}, ${plural(manifest.repeats, 'repeat')}.`,
    `Limits: ${limitsText(limits)}${own.join('')}. Machine: ${machine.cpu || machine.platform}, ${plural(machine.cores, 'core')}.`,
  ];
}

export const targetsTable = ({ targets }: Manifest): Table => ({
  heading: ['Target', 'Version', 'Why it ran'],
  rows: targets.map(({ name, version, reasons }) => [name, version ?? '', reasons.join('; ')]),
});

/** What bars and charts show: the figure that ranks the targets. */
export const CHARTED = {
  rate: { key: 'rps', title: 'Throughput', axis: 'Requests a second' },
  latency: { key: 'avg', title: 'Mean latency', axis: 'Mean latency in ms' },
} as const satisfies Record<Standing['rankedBy'], { key: keyof Figures; title: string; axis: string }>;

/** The value that fills a bar. */
export const topValue = ({ rows, rankedBy }: Standing): number =>
  Math.max(Number.MIN_VALUE, ...rows.map(({ result }) => result?.[CHARTED[rankedBy].key] ?? 0));
