import { chooseDelimiter } from '../../base/csv/delimiter.ts';
import { LineReader } from '../../base/csv/lines.ts';
import { RecordReader } from '../../base/csv/records.ts';
import { invalid, messageOf } from '../../base/failure.ts';
import { inMemory } from '../../modules/bytes.ts';
import { readOptions } from '../../modules/csv/options.ts';
import { rowsOf } from '../../modules/csv/rows.ts';
import { pathFrom, quoted } from '../code.ts';
import { readInput } from '../input.ts';
import { listed } from '../notes.ts';
import type { Plan } from '../plan.ts';
import type { Field } from './fields.ts';
import { member } from './offers.ts';
import { section } from './report.ts';
import { wordsOf } from './shapes.ts';

/** The file of `--data`. */
export interface Table {
  file: string;
  /** From the script's folder. */
  path: string;
  delimiter: string;
  rows: Record<string, string>[];
  warnings: string[];
}

/** A shorter value is bound only in fields that are named like its column, or that are the only ones to hold it. */
const DISTINCT_LENGTH = 6;

export function readTable(file: string, script: string): Table {
  const content = inMemory(Buffer.from(readInput(file)));
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const open = (): LineReader => new LineReader(content, file, warn);
  try {
    const delimiter = chooseDelimiter(open, undefined, 0, warn);
    const records = new RecordReader(open(), delimiter);
    const rows = [...rowsOf(records, readOptions({ asObjects: true }, warn), warn)] as Table['rows'];
    if (rows.length === 0) throw new Error(`${file} needs a line of column names, and at least one row below it.`);
    return { file, path: pathFrom(script, file), delimiter, rows, warnings };
  } catch (error) {
    throw invalid(`--data: ${messageOf(error)}`);
  }
}

/** `user[email]` and `Email` both fit the column `email`. */
function isNamed(column: string, { name }: Field): boolean {
  const [wanted, words] = [wordsOf(column).join(''), wordsOf(name)];
  return wanted !== '' && (words.join('') === wanted || (/[[.]/.test(name) && words.at(-1) === wanted));
}

/** Binds what was typed to a table's columns: by a value that the column holds, or else by the column's name. */
export class Columns {
  private readonly table: Table;
  private readonly fieldNames: string[];
  /** The field in which each column's value was first sent. */
  private readonly inputs = new Map<string, Field>();
  /** Values that have been sent as input, after which a path may hold them too. */
  private readonly sent = new Set<string>();
  private readonly inPaths = new Set<string>();
  private readonly bound = new Map<string, Set<string>>();

  constructor(table: Table, fields: readonly Field[]) {
    this.table = table;
    const typed = fields.filter(({ name, place, isPiece }) => name !== '' && !isPiece && /body|query/.test(place));
    const columns = Object.keys(table.rows[0]!).map((name) => ({
      name,
      cells: new Set(table.rows.map((row) => row[name])),
    }));
    const tests = [
      (column: string, field: Field, isCell: boolean) => isCell && isNamed(column, field),
      (_: string, { value }: Field, isCell: boolean) => isCell && !/^(\d{1,2}|true|false|on|yes|no)$/.test(value),
      (column: string, field: Field) => isNamed(column, field),
    ];
    for (const test of tests) {
      for (const { name, cells } of columns.filter((column) => !this.inputs.has(column.name))) {
        const isTaken = (field: Field): boolean =>
          [...this.inputs.values()].some((input) => input.name === field.name && input.value === field.value);
        const input = typed.find((field) => test(name, field, cells.has(field.value)) && !isTaken(field));
        if (input !== undefined) this.inputs.set(name, input);
      }
    }
    this.fieldNames = typed.map(({ name }) => name);
  }

  /** Code for the column that gives a field its value. */
  codeFor(field: Field): string | undefined {
    const { name, value, place } = field;
    const fitting = [...this.inputs].filter(([, input]) => input.value === value);
    if (fitting.length === 0) return undefined;
    // The user `admin` is not the `admin` of /admin/login.
    if (place === 'path' && !this.sent.has(value)) this.inPaths.add(value);
    const isDistinct =
      place === 'path' ? !this.inPaths.has(value) && /\D/.test(value) : value.length >= DISTINCT_LENGTH;
    const [column] =
      fitting.find(([, input]) => input.name === name) ??
      fitting.find(([each]) => isNamed(each, field)) ??
      (isDistinct ? fitting[0]! : []);
    if (column === undefined) return undefined;
    this.sent.add(value);
    this.bound.set(column, (this.bound.get(column) ?? new Set<string>()).add(name || 'part of a path'));
    return `row${member(column)}`;
  }

  /** What the script needs to read the table, and what to tell the user. */
  plan(): Pick<Plan, 'imports' | 'declarations' | 'locals' | 'notes'> {
    const { file, path, delimiter, rows, warnings } = this.table;
    if (this.bound.size === 0) {
      const fix = `Name a column like a field (${listed(this.fieldNames, 8) || 'none was sent'}), or put what was typed in a row`;
      return {
        notes: [...warnings, `No column of ${file} fits the recording, so the script does not read it. ${fix}.`],
      };
    }
    const unused = Object.keys(rows[0]!).filter((column) => !this.bound.has(column));
    const bound = [...this.bound].map(([column, fields]) => `${column}, sent as ${listed(fields)}`);
    const settings = `{ asObjects: true${delimiter === ',' ? '' : `, delimiter: ${quoted(delimiter)}`} }`;
    return {
      imports: [
        "import exec from 'k6/execution';",
        "import csv from 'k6/experimental/csv';",
        "import { open as openFile } from 'k6/experimental/fs';",
      ],
      declarations: [`const rows = await csv.parse(await openFile(${quoted(path)}), ${settings});`],
      locals: ['const row = rows[exec.scenario.iterationInTest % rows.length];'],
      notes: [
        ...warnings,
        ...section(`Taken from the next row of ${file} in each iteration:`, new Set(bound)),
        ...(unused.length > 0 ? [`No request has a field for these columns: ${listed(unused, 20)}.`] : []),
      ],
    };
  }
}
