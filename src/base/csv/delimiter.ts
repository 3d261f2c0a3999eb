import type { LineReader } from './lines.ts';
import { declaredDelimiter, RecordReader } from './records.ts';

/** The delimiters that spreadsheets write, in order of preference. */
export const DELIMITERS = [',', ';', '\t'];
const SAMPLED_ROWS = 50;
/** The last attempt reads only this many rows, and allows stray quotes. */
const MIN_ROWS = 2;

/** Whether the delimiter gives the first rows the same number of fields, and more than one. */
function fits(lines: LineReader, delimiter: string, skipped: number, rows = SAMPLED_ROWS): boolean {
  const records = new RecordReader(lines, delimiter);
  const widths = new Set<number>();
  try {
    for (let row = 0; row < skipped + rows; row++) {
      const fields = records.next();
      if (fields === undefined) break;
      if (row >= skipped) widths.add(fields.length);
    }
  } catch {
    return false;
  }
  return widths.size === 1 && !widths.has(1) && (rows === MIN_ROWS || !records.sawStrayQuote);
}

/** What the file itself declares, or else what the script asks for, or else what fits the file. */
export function chooseDelimiter(
  open: () => LineReader,
  asked: string | undefined,
  fromLine: number,
  warn: (message: string) => void,
): string {
  const lines = open();
  const declared = declaredDelimiter(lines.next());
  if (declared !== undefined) return declared;
  if (asked !== undefined && fits(open(), asked, fromLine)) return asked;

  // The header is the best evidence, but what `fromLine` skips may be a title.
  const fitting = (skipped: number): string[] => DELIMITERS.filter((each) => fits(open(), each, skipped));
  const withHeader = fitting(0);
  const [best, rival] = (withHeader.length > 0 || fromLine === 0 ? withHeader : fitting(fromLine)) as (
    | string
    | undefined
  )[];
  const quoted = JSON.stringify;
  if (asked !== undefined && best !== undefined)
    warn(`The delimiter of ${lines.name} seems to be ${quoted(best)}, but the script asks for ${quoted(asked)}.`);
  else if (rival !== undefined)
    warn(
      `The delimiter of ${lines.name} could be ${quoted(best)} or ${quoted(rival)}. The first is used; set the delimiter option.`,
    );
  // A file with a faulty row must give an error about that row, rather than pass for one column.
  return asked ?? best ?? DELIMITERS.find((each) => fits(open(), each, 0, MIN_ROWS)) ?? ',';
}
