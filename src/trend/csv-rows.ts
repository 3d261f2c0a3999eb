import { DELIMITERS } from '../base/csv/delimiter.ts';
import { RecordReader } from '../base/csv/records.ts';
import { invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { shorten } from '../render/format.ts';

/** The columns that a table must have: with a row for each figure, or as a suite's report has them. */
const LAYOUTS = {
  long: ['date', 'target', 'scenario', 'metric', 'value'],
  suite: ['measured_at', 'target', 'scenario', 'source', 'rps'],
};
/** A title, or Excel's `sep=` line, may stand above the header. */
const MAX_HEADER_LINE = 20;
const MAX_CELL_LENGTH = 500;

export interface Row {
  line: number;
  columns: readonly string[];
  /** Empty if there is no such column. */
  cell(column: string): string;
}

export interface Sheet {
  layout: keyof typeof LAYOUTS;
  delimiter: string;
  rows: Row[];
}

const clean = (cell: string): string =>
  cell
    .replace(/[\u200b\ufeff]/g, '')
    .normalize('NFKC')
    .trim();

function headerOf(lines: readonly string[], file: string): Omit<Sheet, 'rows'> & { at: number; names: string[] } {
  const tries = lines.slice(0, MAX_HEADER_LINE).flatMap((line, at) =>
    [...DELIMITERS, '|'].map((delimiter) => {
      const names = line
        .slice(0, 10_000)
        .split(delimiter)
        .map((name) => clean(name.replaceAll('"', '')));
      const lower = names.map((name) => name.toLowerCase());
      const layout: Sheet['layout'] = lower.includes('measured_at') && !lower.includes('date') ? 'suite' : 'long';
      return {
        at,
        delimiter,
        layout,
        names,
        lower,
        missing: LAYOUTS[layout].filter((column) => !lower.includes(column)),
      };
    }),
  );
  const best = tries.reduce((best, each) => (each.missing.length < best.missing.length ? each : best));
  const columns = LAYOUTS[best.layout];
  const twice = columns.find((column) => best.lower.indexOf(column) !== best.lower.lastIndexOf(column));
  if (twice !== undefined) throw invalid(`${file}:${best.at + 1}: two columns are named "${twice}". Rename one.`);
  if (best.missing.length === 0) return best;
  const what =
    best.missing.length === columns.length ? 'there is no header' : `the header lacks ${best.missing.join(', ')}`;
  throw invalid(`${file}:${best.at + 1}: ${what}. The first line must name the columns ${columns.join(',')}.`);
}

/** The records that follow the first `skipped` lines, each with the line that it starts on. */
function* recordsOf(lines: readonly string[], skipped: number, delimiter: string, file: string) {
  const source = { name: file, number: skipped, next: () => lines[source.number++] };
  const reader = new RecordReader(source, delimiter, { lenient: true });
  try {
    for (let fields = reader.next(); fields !== undefined; fields = reader.next())
      yield { cells: fields.map(clean), line: reader.line };
  } catch {
    throw invalid(`${file}:${reader.line}: a double quote is never closed. Inside quotes, write one as "".`);
  }
}

function rowOf(cells: readonly string[], columns: readonly string[], line: number, file: string): Row {
  const cell = (column: string): string => {
    const text = cells[columns.findIndex((name) => name.toLowerCase() === column.toLowerCase())] ?? '';
    if (text.length <= MAX_CELL_LENGTH) return text;
    throw invalid(`${file}:${line}: "${printable(shorten(text, 40))}" is longer than ${MAX_CELL_LENGTH} characters.`);
  };
  return { line, columns, cell };
}

/** The rows under the header, except empty ones. Where files have been joined, each header holds for the rows under it. */
export function sheetOf(text: string, file: string): Sheet {
  const lines = text.replace(/\p{Cc}+$/u, '').split(/\r\n|\r|\n/);
  const { at, delimiter, layout, names: first } = headerOf(lines, file);
  const columns = LAYOUTS[layout];
  const needed = layout === 'long' ? columns.filter((name) => name !== 'value') : ['target', 'scenario'];
  const rows: Row[] = [];
  let names = first;
  for (const { cells, line } of recordsOf(lines, at + 1, delimiter, file)) {
    const isComment = cells[0]!.startsWith('#') && cells.filter(Boolean).length < columns.length;
    if (cells.every((each) => each === '') || isComment) continue;
    if (columns.every((column) => cells.some((each) => each.toLowerCase() === column))) {
      names = cells;
      continue;
    }
    const named = names.findLastIndex((name) => name !== '') + 1;
    if (cells.slice(named).some((each) => each !== ''))
      throw invalid(
        `${file}:${line}: there are more cells than the header has. Put a value with a "${delimiter}" in it in double quotes.`,
      );
    const row = rowOf(cells, names, line, file);
    const empty = needed.find((name) => row.cell(name) === '');
    if (empty !== undefined)
      throw invalid(`${file}:${line}: the ${empty} is missing. Each row needs ${columns.join(', ')}.`);
    rows.push(row);
  }
  return { layout, delimiter, rows };
}
