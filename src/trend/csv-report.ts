// The CSV of a suite's report: a row for each target and scenario.
import { plural } from '../base/text.ts';
import { type Complaint, NO_VALUE, readDates, readNumbers } from './csv-cells.ts';
import type { Row, Sheet } from './csv-rows.ts';
import type { Dated, Metric } from './history.ts';

const FIGURES: Record<string, Metric> = {
  rps: 'rps',
  avg_ms: 'avg',
  med_ms: 'med',
  p95_ms: 'p95',
  p99_ms: 'p99',
  error_rate: 'error_rate',
  failed_checks: 'error_rate',
};
/** A spreadsheet writes it again in its own language. */
const TRUE = /^(true|1|yes|wahr|vrai|verdadero|vero|verdadeiro|waar)$/i;

/** Without the quote that keeps a spreadsheet from taking it for a formula. */
const nameIn = (row: Row, column: string): string => row.cell(column).replace(/^'(?=[=+\-@])/, '');

export function figuresOfReport(
  { rows: all, delimiter }: Sheet,
  file: string,
  complain: Complaint,
): { dated: Dated[]; notes: string[] } {
  const rows = all.filter(({ cell }) => !NO_VALUE.test(cell('rps')));
  const times = readDates(
    rows.map(({ cell, line }) => ({ text: cell('measured_at'), line })),
    complain,
  );
  const cells = rows
    .flatMap((row, index) =>
      Object.entries(FIGURES).map(([column, metric]) => ({
        row,
        time: times[index]!,
        metric,
        text: row.cell(column),
        line: row.line,
      })),
    )
    .filter(({ text }) => !NO_VALUE.test(text));
  const dated = readNumbers(cells, delimiter, complain).map(({ value, unit }, index): Dated => {
    const { row, time, metric } = cells[index]!;
    return {
      time,
      commit: row.cell('commit'),
      target: nameIn(row, 'target'),
      scenario: nameIn(row, 'scenario'),
      metric,
      value: unit === '%' ? value / 100 : value,
      isOurs: TRUE.test(row.cell('ours')),
      version: nameIn(row, 'version'),
      ...(metric === 'error_rate' && /^passed/i.test(row.cell('verdict')) && { isAllowed: true }),
    };
  });
  const blank = all.filter((row) => row.cell('source').toLowerCase() === 'fresh' && NO_VALUE.test(row.cell('rps')));
  const failed = all.filter(({ cell }) => cell('source').toLowerCase() === 'failed');
  const notes = [
    blank.length > 0 &&
      `Left out: ${plural(blank.length, 'row')} of ${file} without rps, the first on line ${blank[0]!.line}.`,
    failed.length > 0 &&
      `${file} has ${plural(failed.length, 'row')} of a target that failed, the last on line ${failed.at(-1)!.line}.`,
    all.some(({ columns }) => columns.some((name) => name.startsWith('metric:'))) &&
      "Left out: the custom metrics, since only the suite's history says which way is better.",
  ];
  return { dated, notes: notes.filter((note) => note !== false) };
}
