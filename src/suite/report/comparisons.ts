// The tables under a scenario's standings: each target against the baseline, and the custom metrics.

import type { Table } from '../../render/document.ts';
import { valueText } from '../../report/page/units.ts';
import { type CustomFigure, labelOfFigure } from '../history/format.ts';
import { type Ratio, TIMES } from './multipliers.ts';
import { type Row, ratioText, type Standing } from './standings.ts';

export interface Comparison {
  caption: string;
  table: Table & { rows: string[][] };
}

const tableOf = (heading: string[], rows: string[][]): Comparison['table'] => ({
  heading,
  rows,
  figures: heading.slice(1).map((_, index) => index + 1),
});

export function multiplierText(ratio: Ratio | null, sameRun: boolean): string {
  if (ratio === null) return '–';
  const range = ratio.interval === null ? '' : ` (${ratio.interval.map(ratioText).join('–')})`;
  return `${sameRun ? '' : '≈'}${ratioText(ratio.value)}×${range}`;
}

function againstBaseline({ rows }: Standing): Comparison[] {
  const others = rows.flatMap(({ target, baseline, multiplier }) =>
    baseline || !multiplier ? [] : { target, multiplier },
  );
  if (others.length === 0) return [];
  const hasIntervals = others.some(({ multiplier }) => multiplier.interval !== null);
  const cells = others.map(({ target, multiplier }) => [
    target,
    ...[multiplier, ...TIMES.map((key) => multiplier.times[key])].map((each) =>
      multiplierText(each, multiplier.sameRun),
    ),
  ]);
  const against = `Against ${rows.find(({ baseline }) => baseline)!.target}`;
  return [
    {
      caption: `${against}${hasIntervals ? ', with 95% intervals from the paired repeats' : ''}. For times, below 1× is quicker.`,
      table: tableOf(['Target', 'Req/s', 'Mean', 'Median', 'p95', 'p99'], cells),
    },
  ];
}

/** The labels of the custom figures that any of the rows has. */
export const labelsIn = (rows: readonly Row[]): string[] => [
  ...new Set(rows.flatMap(({ result }) => result?.metrics?.map(labelOfFigure) ?? [])),
];

export const figureIn = ({ result }: Row, label: string): CustomFigure | undefined =>
  result?.metrics?.find((each) => labelOfFigure(each) === label);

function customMetrics(standing: Standing): Comparison[] {
  const rows = standing.rows.filter(({ result }) => result !== null);
  const cells = labelsIn(rows).map((label) => [
    label,
    ...rows.map((row) => {
      const figure = figureIn(row, label);
      return figure === undefined ? '–' : valueText(figure, figure.statistic, figure.value);
    }),
  ]);
  const heading = [
    'Metric',
    ...rows.map(({ target, source }) => (source === 'stored' ? `${target} (stored)` : target)),
  ];
  return cells.length === 0 ? [] : [{ caption: 'Custom metrics.', table: tableOf(heading, cells) }];
}

export const comparisonsOf = (standing: Standing): Comparison[] => [
  ...againstBaseline(standing),
  ...customMetrics(standing),
];
