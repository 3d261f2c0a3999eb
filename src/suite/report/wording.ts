// The text of a report, which every format shares.

import { formatDuration } from '../../base/duration.ts';
import { plural } from '../../base/text.ts';
import { megabytes } from '../../launch/instance.ts';
import type { Table } from '../../render/document.ts';
import { amount, percent, time } from '../../report/page/units.ts';
import { type RunVerdict, verdictWords } from '../../results/verdict.ts';
import { lengthOf, peakOf } from '../file/profiles.ts';
import type { Manifest } from '../history/format.ts';
import type { Row, Standing } from './standings.ts';

export const FIGURES = ['Req/s', 'Spread', 'vs baseline', 'Mean', 'Median', 'p95', 'p99', 'Errors', 'CPU', 'Memory'];

export function figureCells({ result, spread, multiplier }: Row): string[] {
  if (result === null) return FIGURES.map(() => '–');
  const { rps, avg, med, p95, p99, errorRate, usage } = result;
  return [
    amount(rps),
    spread === null ? '–' : `±${(spread * 100).toFixed(1)}%`,
    multiplier === null ? '–' : `${multiplier.sameRun ? '' : '≈'}${multiplier.value.toFixed(2)}×`,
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

/** What must be said under a scenario's table. */
export function remarksOf({ rows }: Standing): string[] {
  const warnings = [...new Set(rows.flatMap(({ result }) => result?.warnings ?? []))].map((warning) => {
    const targets = rows.filter(({ result }) => result?.warnings.includes(warning)).map(({ target }) => target);
    return `For ${targets.join(', ')}, ${warning}.`;
  });
  const isMixed = rows.some(({ multiplier }) => multiplier?.sameRun === false);
  const mixed = '≈ compares two different runs, so it includes whatever has changed about the machine.';
  return [...rows.flatMap(rowRemarks), ...warnings, ...(isMixed ? [mixed] : [])];
}

/** The verdict with its reason, and then a line for each doubt. */
export const verdictLines = (verdict: RunVerdict): string[] => [
  `The run has ${verdictWords(verdict)}${verdict.reason === null ? '' : `: ${verdict.reason}`}.`,
  ...verdict.doubts.map(({ kind, message }) => `In doubt (${kind}): ${message}.`),
];

export function factsOf(manifest: Manifest): string[] {
  const { sha, window, ci, profile, limits, machine } = manifest;
  const commit = sha === null ? '' : `, commit ${sha.slice(0, 7)}${manifest.dirty ? ' with uncommitted changes' : ''}`;
  const commits = window === null ? '' : `, ${plural(window.commits, 'commit')} since ${window.since.slice(0, 10)}`;
  const started = `${new Date(manifest.time).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
  const load = `up to ${plural(peakOf(profile), 'VU')} for ${formatDuration(lengthOf(profile))}`;
  const caps = [limits.cpus && plural(limits.cpus, 'core'), limits.memory && megabytes(limits.memory)].filter(Boolean);
  return [
    `${started} (${manifest.event}${ci === null ? '' : `, CI run ${ci.runId}`})${commit}${commits}.`,
    `Profile ${profile.name}: ${load} after a warm-up of ${formatDuration(manifest.warmUp)}, ${plural(manifest.repeats, 'repeat')}.`,
    `Limits: ${caps.join(', ') || 'none'}. Machine: ${machine.cpu || machine.platform}, ${plural(machine.cores, 'core')}.`,
  ];
}

export const targetsTable = ({ targets }: Manifest): Table => ({
  heading: ['Target', 'Version', 'Why it ran'],
  rows: targets.map(({ name, version, reasons }) => [name, version ?? '', reasons.join('; ')]),
});

/** The rate that fills a bar. */
export const topRate = ({ rows }: Standing): number => Math.max(...rows.map(({ result }) => result?.rps ?? 0));
