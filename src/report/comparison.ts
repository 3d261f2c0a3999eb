import { ExitCode } from '../base/failure.ts';
import type { Cell, Section, Table } from '../render/document.ts';
import { formatPercent, formatStatistic, shorten } from '../render/format.ts';
import { type Change, type ChangeVerdict, type Comparison, hasMoreFailures } from '../results/compare/compare.ts';
import type { Obstacle } from '../results/compare/conditions.ts';
import type { Cause } from '../results/outcome.ts';

export const TONES = { regressed: 'red', improved: 'green', unchanged: 'dim', inconclusive: 'yellow' } as const;
const RANKS: (ChangeVerdict | null)[] = ['regressed', 'improved'];
const MAX_ENDPOINT_ROWS = 45;
const REMEDIES: Record<Obstacle, string> = {
  failures: 'fix the failures first',
  'cut-short': 'compare runs that finished their load',
  summary: 'compare run files, or several summaries a side',
  machines: 'run both on the same kind of machine',
  distorted: 'run both where the load generator has time to spare',
};

export function signedChange(value: number | null, isRate: boolean): string {
  if (value === null) return '?';
  const size = isRate ? formatPercent(Math.abs(value)).replace('%', 'pp') : `${Math.abs(value * 100).toFixed(1)}%`;
  return `${value < 0 ? '-' : '+'}${size}`;
}

const signed = (value: number | null, { metric }: Change): string => signedChange(value, metric.type === 'rate');

/** Which figure of an endpoint has changed. A socket, a stream and a page have several times, so theirs are named. */
export function figureName({
  endpoint,
  metric: { name, type },
  statistic,
}: Pick<Change, 'endpoint' | 'metric' | 'statistic'>): string {
  if (endpoint === null) return statistic;
  if (type === 'rate') return 'failed';
  return /_req_(duration|server_timing)$/.test(name)
    ? statistic
    : `${name.replace(/^(ws|sse|browser_web_vital)_/, '')} ${statistic}`;
}

const labelOf = (change: Change): string =>
  `${change.endpoint === null ? change.metric.name : shorten(change.endpoint, 60)} ${figureName(change)}`;

function rowOf(change: Change): Cell[] {
  const { metric, statistic, low, high, verdict, newErrors } = change;
  const shown = (value: number): string =>
    formatStatistic(metric, statistic, metric.type === 'counter' ? Number(value.toPrecision(5)) : value, undefined);
  return [
    labelOf(change),
    shown(change.baseline),
    shown(change.candidate),
    signed(change.change, change),
    low === null ? 'too little data' : `${signed(low, change)} to ${signed(high, change)}`,
    verdict === null
      ? { text: 'not judged', tone: 'dim' }
      : { text: newErrors ? `${verdict}: new errors` : verdict, tone: TONES[verdict] },
  ];
}

const tableOf = (title: string, changes: readonly Change[]): Table => ({
  heading: [title, 'baseline', 'candidate', 'change', 'interval', 'verdict'],
  rows: changes.map(rowOf),
  figures: [1, 2, 3, 4],
});

/** The verdict and its reason, in a sentence that starts in lower case. */
export function verdictSentence(comparison: Comparison, remedy = 'run longer, or repeat'): string {
  const { verdict, changes, newExceptions, newFaults, minEffect, obstacle } = comparison;
  const effect = `${Number((minEffect * 100).toFixed(4))}%`;
  if (verdict === 'unchanged') return `unchanged: no metric has moved by ${effect} or more`;
  if (verdict === 'inconclusive')
    return `inconclusive: these runs can neither show nor rule out a change of ${effect}; ${obstacle === null ? remedy : REMEDIES[obstacle]}`;
  const moved = changes
    .filter((change) => change.verdict === verdict)
    .sort((a, b) => Number(b.metric.type === 'rate') - Number(a.metric.type === 'rate'))
    .map((change) => `${labelOf(change)} ${signed(change.change, change)}`);
  const all = [...newFaults, ...(newExceptions.length > 0 ? ['new exceptions'] : []), ...moved];
  return `${verdict}: ${all.slice(0, 3).join(', ')}${all.length > 3 ? ` and ${all.length - 3} more` : ''}`;
}

/** Why a comparison fails a run, or null if it does not. Accepting a slowdown accepts no failures. */
export function regressionOf(comparison: Comparison, acceptsSlowdown: boolean): Cause | null {
  if (comparison.verdict !== 'regressed' || (acceptsSlowdown && !hasMoreFailures(comparison))) return null;
  const message = `against the baseline, the run has ${verdictSentence(comparison)}`;
  const refusal = acceptsSlowdown ? '; only a slowdown can be accepted, not failures' : '';
  return { exitCode: ExitCode.thresholds, message: message + refusal };
}

export function comparisonSections(comparison: Comparison, acceptsSlowdown = false, remedy?: string): Section[] {
  const { baseline, candidate, changes, confidence, method, newExceptions, verdict, warnings } = comparison;
  const endpoints = changes.filter(({ endpoint }) => endpoint !== null);
  const rank = (change: Change): number =>
    RANKS.includes(change.verdict) ? RANKS.indexOf(change.verdict) : RANKS.length;
  const shown = new Set(endpoints.toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_ENDPOINT_ROWS));
  const isAccepted = verdict === 'regressed' && regressionOf(comparison, acceptsSlowdown) === null;
  const ofPair = comparison.obstacle === 'summary' ? 'that is assumed for a summary' : 'within the two runs';
  const source = { windows: ofPair, repeats: 'between the repeats', pairs: 'between the pairs' }[method];
  return [
    {
      title: 'Comparison',
      lines: [
        `Baseline ${baseline.join(', ')}; candidate ${candidate.join(', ')}.`,
        {
          text: `The intervals hold together with ${confidence * 100}% confidence, going by the noise ${source}.`,
          tone: 'dim',
        },
      ],
      table: tableOf(
        'metric',
        changes.filter(({ endpoint }) => endpoint === null),
      ),
    },
    {
      title: 'Changes by endpoint',
      lines:
        shown.size < endpoints.length
          ? [`${shown.size} of ${endpoints.length} rows, changes first. The JSON format has all.`]
          : [],
      table: tableOf(
        'endpoint',
        endpoints.filter((change) => shown.has(change)),
      ),
    },
    {
      title: 'New exceptions',
      lines: newExceptions
        .slice(0, 10)
        .map(({ count, message, place }) => `${count} × ${shorten(message, 120)}  ${place}`),
    },
    {
      title: 'Verdict',
      lines: [
        ...warnings.map((text): Cell => ({ text: `Warning: ${text}`, tone: 'yellow' })),
        { text: verdictSentence(comparison, remedy), tone: verdict === 'unchanged' ? 'green' : TONES[verdict] },
        ...(isAccepted ? ['The slowdown is accepted, and does not fail the run.'] : []),
      ],
    },
  ];
}
