import { DELIMITERS } from '../base/csv/delimiter.ts';
import { RecordReader } from '../base/csv/records.ts';
import { invalid } from '../base/failure.ts';
import { printable } from '../base/text.ts';
import { shorten } from '../render/format.ts';

const COLUMNS = ['date', 'target', 'scenario', 'metric', 'value'] as const;
/** A title, or Excel's `sep=` line, may stand above the header. */
const MAX_HEADER_LINE = 20;
const MAX_CELL_LENGTH = 500;

export type Row = Record<(typeof COLUMNS)[number] | 'commit', string> & { line: number };

const clean = (cell: string): string =>
  cell
    .replace(/[\u200b\ufeff]/g, '')
    .normalize('NFKC')
    .trim();

function headerOf(lines: readonly string[], file: string): { at: number; delimiter: string; names: string[] } {
  const tries = lines.slice(0, MAX_HEADER_LINE).flatMap((line, at) =>
    [...DELIMITERS, '|'].map((delimiter) => {
      const names = line
        .slice(0, 10_000)
        .split(delimiter)
        .map((name) => clean(name.replaceAll('"', '')).toLowerCase());
      return { at, delimiter, names, missing: COLUMNS.filter((column) => !names.includes(column)) };
    }),
  );
  const best = tries.reduce((best, each) => (each.missing.length < best.missing.length ? each : best));
  const twice = COLUMNS.find((column) => best.names.indexOf(column) !== best.names.lastIndexOf(column));
  if (twice !== undefined) throw invalid(`${file}:${best.at + 1}: two columns are named "${twice}". Rename one.`);
  if (best.missing.length === 0) return best;
  const what =
    best.missing.length === COLUMNS.length ? 'there is no header' : `the header lacks ${best.missing.join(', ')}`;
  throw invalid(`${file}:${best.at + 1}: ${what}. The first line must name the columns ${COLUMNS.join(',')}.`);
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

/** The rows under the header, except empty ones and repeats of the header. */
export function rowsOf(text: string, file: string): { rows: Row[]; delimiter: string } {
  const lines = text.replace(/\p{Cc}+$/u, '').split(/\r\n|\r|\n/);
  const { at, delimiter, names } = headerOf(lines, file);
  const rows: Row[] = [];
  for (const { cells, line } of recordsOf(lines, at + 1, delimiter, file)) {
    const cell = (name: string): string => cells[names.indexOf(name)] ?? '';
    const isComment = cells[0]!.startsWith('#') && cells.filter(Boolean).length < COLUMNS.length;
    if (cells.every((each) => each === '') || isComment || cell('value').toLowerCase() === 'value') continue;
    const named = names.findLastIndex((name) => name !== '') + 1;
    if (cells.slice(named).some((each) => each !== ''))
      throw invalid(
        `${file}:${line}: there are more cells than the header has. Put a value with a "${delimiter}" in it in double quotes.`,
      );
    const row = Object.fromEntries([...COLUMNS, 'commit'].map((name) => [name, cell(name)]));
    const long = Object.values(row).find((each) => each.length > MAX_CELL_LENGTH);
    if (long !== undefined)
      throw invalid(`${file}:${line}: "${printable(shorten(long, 40))}" is longer than ${MAX_CELL_LENGTH} characters.`);
    const empty = COLUMNS.find((name) => name !== 'value' && row[name] === '');
    if (empty !== undefined)
      throw invalid(`${file}:${line}: the ${empty} is missing. Each row needs ${COLUMNS.join(', ')}.`);
    rows.push({ ...row, line } as Row);
  }
  return { rows, delimiter };
}
