// A table with a row for each figure.
import { invalid } from '../base/failure.ts';
import { nearest } from '../base/suggest.ts';
import { plural } from '../base/text.ts';
import { type Complaint, NO_VALUE, readDates, readNumbers } from './csv-cells.ts';
import type { Sheet } from './csv-rows.ts';
import { type Dated, METRICS, type Metric } from './history.ts';
import { listed } from './words.ts';

const ALIASES = new Map<string, Metric>([
  ...METRICS.map((metric): [string, Metric] => [metric.replace('_', ''), metric]),
  ['mean', 'avg'],
  ['median', 'med'],
  ['p50', 'med'],
]);
const TIME_UNITS: Record<string, number> = { ms: 1, s: 1000, us: 0.001, μs: 0.001 };

const metricOf = ({ metric }: { metric: string }): Metric | undefined =>
  ALIASES.get(metric.toLowerCase().replace(/[\s()_-]/g, ''));

function scaleOf(metric: Metric, unit: string): number | undefined {
  if (unit === '') return 1;
  if (metric === 'error_rate') return unit === '%' ? 0.01 : undefined;
  return metric === 'rps' ? (/\/s|rps/.test(unit) ? 1 : undefined) : TIME_UNITS[unit];
}

export function figuresOfTable(
  { rows: given, delimiter }: Sheet,
  file: string,
  complain: Complaint,
): { dated: Dated[]; notes: string[] } {
  const all = given.map(({ line, cell }) => ({ line, cell, metric: cell('metric'), value: cell('value') }));
  const foreign = all.filter((row) => metricOf(row) === undefined);
  const foreignNames = [...new Set(foreign.map(({ metric }) => metric))];
  const misspelt = foreignNames.find((name) => !/^p\(?[\d.]+\)?$/i.test(name) && nearest(name, METRICS) !== undefined);
  const wrong = foreign.find(({ metric }) => metric === misspelt || foreign.length === all.length);
  if (wrong !== undefined)
    throw complain(
      { text: '', line: wrong.line },
      `unknown metric "${wrong.metric}". Choose from: ${METRICS.join(', ')}.`,
    );
  const known = all.filter((row) => metricOf(row) !== undefined);
  const [rows, blank] = [
    known.filter(({ value }) => !NO_VALUE.test(value)),
    known.filter(({ value }) => NO_VALUE.test(value)),
  ];
  if (rows.length === 0) throw invalid(`${file} has no values under its header.`);

  const times = readDates(
    rows.map(({ cell, line }) => ({ text: cell('date'), line })),
    complain,
  );
  const cells = rows.map(({ value, line }) => ({ text: value, line }));
  const dated = readNumbers(cells, delimiter, complain).map(({ value: number, unit }, index): Dated => {
    const [row, cell] = [rows[index]!, cells[index]!];
    const metric = metricOf(row)!;
    const value = number * (scaleOf(metric, unit) ?? Number.NaN);
    if (Number.isNaN(value))
      throw complain(cell, `"${cell.text}" has a unit that ${metric} cannot have. Leave it out.`);
    if (metric === 'error_rate' && value > 1)
      throw complain(
        cell,
        `error_rate is a share from 0 to 1, but got "${cell.text}". Write 2.5% as 0.025, or with its sign.`,
      );
    return {
      time: times[index]!,
      commit: row.cell('commit'),
      target: row.cell('target'),
      scenario: row.cell('scenario'),
      metric,
      value,
    };
  });
  const notes = [
    foreign.length > 0 && `Left out: the metrics ${listed(foreignNames)}, which a trend does not read.`,
    blank.length > 0 &&
      `Left out: ${plural(blank.length, 'row')} without a value, the first on line ${blank[0]!.line}.`,
  ];
  return { dated, notes: notes.filter((note) => note !== false) };
}
