import { basename } from 'node:path';
import { invalid } from '../base/failure.ts';
import { median } from '../base/statistics/moments.ts';
import { nearest } from '../base/suggest.ts';
import { plural, printable } from '../base/text.ts';
import { type Complaint, readDates, readNumbers } from './csv-cells.ts';
import { type Row, rowsOf } from './csv-rows.ts';
import { METRICS, type Metric, type Reading, type Run, type Source } from './history.ts';
import { listed } from './words.ts';

/** Rows belong to one run until there is a pause this long, or a figure comes again. */
const PAUSE = 6 * 3_600_000;
const ALIASES = new Map<string, Metric>([
  ...METRICS.map((metric): [string, Metric] => [metric.replace('_', ''), metric]),
  ['mean', 'avg'],
  ['median', 'med'],
  ['p50', 'med'],
]);
const NO_VALUE = /^(|-|–|#?n\/?a|nan|null|none)$/i;
const TIME_UNITS: Record<string, number> = { ms: 1, s: 1000, us: 0.001, μs: 0.001 };

const metricOf = ({ metric }: Row): Metric | undefined => ALIASES.get(metric.toLowerCase().replace(/[\s()_-]/g, ''));

function scaleOf(metric: Metric, unit: string): number | undefined {
  if (unit === '') return 1;
  if (metric === 'error_rate') return unit === '%' ? 0.01 : undefined;
  return metric === 'rps' ? (/\/s|rps/.test(unit) ? 1 : undefined) : TIME_UNITS[unit];
}

/** Names that differ only in case are one, under the first spelling. */
function speller(): (name: string) => string {
  const spellings = new Map<string, string>();
  return (name) => {
    const key = name.toLowerCase().replace(/\s+/g, ' ');
    if (!spellings.has(key)) spellings.set(key, name);
    return spellings.get(key)!;
  };
}

type Dated = Reading & { time: number; commit: string };

/** Rows with the same time and names are repeats, of which the median counts. */
function runsOf(rows: readonly Dated[]): { runs: Run[]; repeats: number } {
  const groups: Map<string, Dated[]>[] = [];
  const keyOf = ({ target, scenario, metric }: Dated): string => JSON.stringify([target, scenario, metric]);
  const moments = new Map<number, Dated[]>();
  for (const row of rows)
    moments
      .set(row.time, moments.get(row.time) ?? [])
      .get(row.time)!
      .push(row);
  let last = Number.NEGATIVE_INFINITY;
  for (const [time, moment] of [...moments].sort(([a], [b]) => a - b)) {
    if (time - last >= PAUSE || moment.some((row) => groups.at(-1)!.has(keyOf(row)))) groups.push(new Map());
    const group = groups.at(-1)!;
    for (const row of moment)
      group
        .set(keyOf(row), group.get(keyOf(row)) ?? [])
        .get(keyOf(row))!
        .push(row);
    last = time;
  }
  const runs = groups.map((group): Run => {
    const figures = [...group.values()];
    return {
      time: new Date(figures[0]![0]!.time).toISOString(),
      commit: figures.flat().find(({ commit }) => commit !== '')?.commit ?? null,
      url: null,
      bumps: [],
      readings: figures.map((repeats) => {
        const { target, scenario, metric } = repeats[0]!;
        return { target, scenario, metric, value: median(repeats.map(({ value }) => value)) };
      }),
    };
  });
  return { runs, repeats: rows.length - groups.reduce((count, group) => count + group.size, 0) };
}

export function sourceOfCsv(text: string, file: string): Source {
  const complain: Complaint = ({ line }, problem) => invalid(`${file}:${line}: ${printable(problem)}`);
  const { rows: all, delimiter } = rowsOf(text, file);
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
    rows.map(({ date, line }) => ({ text: date, line })),
    complain,
  );
  const cells = rows.map(({ value, line }) => ({ text: value, line }));
  const [targetOf, scenarioOf] = [speller(), speller()];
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
      commit: row.commit,
      target: targetOf(row.target),
      scenario: scenarioOf(row.scenario),
      metric,
      value,
    };
  });
  const { runs, repeats } = runsOf(dated);
  const notes = [
    foreign.length > 0 && `Left out: the metrics ${listed(foreignNames)}, which a trend does not read.`,
    blank.length > 0 &&
      `Left out: ${plural(blank.length, 'row')} without a value, the first on line ${blank[0]!.line}.`,
    repeats > 0 &&
      `Taken as repeats, of which the median counts: ${plural(repeats, 'row')} with the date and names of another.`,
  ];
  return { name: basename(file), runs, ours: [], related: [], notes: notes.filter((note) => note !== false) };
}
