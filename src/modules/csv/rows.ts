import type { RecordReader } from '../../base/csv/records.ts';
import { plural } from '../../base/text.ts';
import type { CsvOptions } from './options.ts';

export type Row = string[] | Record<string, string>;

/** Columns without a name are left out while they are empty: spreadsheets save cells that only have a format. */
const toObject = (names: string[], fields: string[]): Row =>
  Object.fromEntries(
    names.map((name, at) => [name, fields[at]!] as const).filter(([name, field]) => name !== '' || field !== ''),
  );

function doubtsAbout(names: string[]): string[] {
  const twice = names.find((name, at) => name !== '' && names.indexOf(name) !== at);
  const padded = names.find((name) => name !== name.trim());
  return [
    ...(twice === undefined ? [] : [`two columns are named "${twice}", and only the last is kept.`]),
    ...(padded === undefined ? [] : [`the column name "${padded}" begins or ends with a space, which is kept.`]),
  ];
}

export function* rowsOf(
  records: RecordReader,
  { asObjects, fromLine, toLine }: CsvOptions,
  warn: (message: string) => void,
): Generator<Row, undefined> {
  let first: { fields: string[]; line: number } | undefined;
  for (let index = 0; index <= toLine; index++) {
    const fields = records.next();
    if (fields === undefined) break;
    if (index < fromLine) continue;
    first ??= { fields, line: records.line };
    if (fields.length !== first.fields.length) {
      const widths = `this row has ${plural(fields.length, 'field')}, but line ${first.line} has ${first.fields.length}`;
      throw records.fault(`${widths}. Put quotes around a field that holds the delimiter, and remove any title.`);
    }
    if (!asObjects) yield fields;
    else if (index === 0) for (const doubt of doubtsAbout(fields)) warn(records.fault(doubt).message);
    else {
      const row = toObject(first.fields, fields);
      if (index === 1 && '' in row)
        warn(records.fault('a column has no name in the header. Is there a title above the header?').message);
      yield row;
    }
  }
  if (asObjects && first === undefined) throw records.fault('the file is empty, but asObjects needs a header.');
}
