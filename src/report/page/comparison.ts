import { type Change, type Comparison, compareRuns } from '../../results/compare/compare.ts';
import type { RunRecord } from '../../results/record.ts';
import { figureName, verdictSentence } from '../comparison.ts';
import type { ChangeRow, ComparisonView } from './pages.ts';
import { label } from './rows.ts';
import { valueText } from './units.ts';

const ORDER = ['regressed', 'improved', 'inconclusive', 'unchanged', null];

function rowOf({
  metric,
  statistic,
  endpoint,
  baseline,
  candidate,
  change,
  low,
  high,
  verdict,
  newErrors,
}: Change): ChangeRow {
  const isRate = metric.type === 'rate';
  const signed = (share: number | null): string => {
    if (share === null) return '–';
    const digits = Math.abs(share * 100).toFixed(isRate ? 2 : 1);
    return `${Number(digits) === 0 ? '' : share > 0 ? '+' : '−'}${digits}${isRate ? '\u00a0pp' : '%'}`;
  };
  return {
    subject: label(endpoint ?? metric.name),
    statistic: figureName({ endpoint, metric, statistic }),
    baseline: valueText(metric, statistic, baseline),
    candidate: valueText(metric, statistic, candidate),
    change: signed(change),
    size: change,
    interval: newErrors
      ? 'new errors'
      : low === null || high === null
        ? 'too little data'
        : `${signed(low)} to ${signed(high)}`,
    verdict,
  };
}

export const comparisonView = (baseline: RunRecord, candidate: RunRecord): ComparisonView =>
  viewOfComparison(compareRuns([baseline], [candidate]));

export function viewOfComparison(comparison: Comparison, remedy?: string): ComparisonView {
  const { verdict, warnings, changes, newExceptions } = comparison;
  const thrown = newExceptions.map(
    ({ message, place }) => `Only the candidate threw: ${label(message)} (${label(place)})`,
  );
  return {
    verdict,
    reason: `${verdictSentence(comparison, remedy).slice(`${verdict}: `.length)}.`,
    warnings: [...thrown, ...warnings],
    changes: changes.toSorted((a, b) => ORDER.indexOf(a.verdict) - ORDER.indexOf(b.verdict)).map(rowOf),
  };
}
