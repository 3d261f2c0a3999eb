import { statSync, writeFileSync } from 'node:fs';
import { dirname, extname } from 'node:path';
import { fileProblem, invalid } from '../base/failure.ts';
import { makeFolder } from '../base/folders.ts';
import { expected, oneOf, type Reader } from '../options/readers.ts';
import { readSetting } from '../options/settings.ts';
import { PLAIN, type Style } from '../render/style.ts';
import type { Arguments, FlagTable } from './arguments.ts';
import { Terminal } from './terminal.ts';

export type Format = 'text' | 'markdown' | 'json' | 'html' | 'csv' | 'github';
export type FormatFlag = 'format' | 'json' | 'output' | 'noColor';

const BY_EXTENSION = new Map<string, Format>([
  ['.md', 'markdown'],
  ['.json', 'json'],
  ['.html', 'html'],
  ['.htm', 'html'],
  ['.csv', 'csv'],
]);

export const formatFlags = (formats: readonly Format[]): FlagTable<FormatFlag> => [
  [
    'format',
    { flag: 'format', value: 'FORMAT', help: `${formats.join(', ')} (default: by the file's ending, or text)` },
  ],
  ['json', { flag: 'json', help: 'the same as --format json' }],
  ['output', { flag: 'output', short: 'o', value: 'FILE', help: 'write to a file instead of standard output' }],
  ['noColor', { flag: 'no-color', help: 'print without colours' }],
];

/** The value of a flag, checked by one of the options' readers. */
export const readFlag = <T>(value: unknown, flag: string, read: Reader<T>): T | undefined =>
  value === undefined ? undefined : readSetting(read, value, `--${flag}`);

/** An option would take a bare 30 as milliseconds, which nobody means by an age or by the length of a step. */
export const withUnit =
  (read: Reader<number>): Reader<number> =>
  (value, path) => {
    if (!/[a-z]$|^0$/i.test(String(value)))
      throw expected(path, 'a time with its unit, such as 30s, 12h or 30d', value);
    return read(value, path);
  };

export const isOn = (value: unknown): boolean => value !== undefined && value !== 'false';

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export function saveFile(path: string, content: string | Uint8Array): void {
  try {
    makeFolder(dirname(path));
    writeFileSync(path, content);
  } catch (error) {
    throw invalid(`Cannot write ${path}: ${fileProblem(error)}.`);
  }
}

/** The same for all paths that lead to one file. */
export function identity(path: string): string | undefined {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

export interface Destination {
  format: Format;
  style: Style;
  write(text: string): void;
}

/** Where a command's result goes, and in which format. It refuses to write over a file that the command reads. */
export function destinationOf({ flags, operands }: Arguments<string>, formats: readonly Format[]): Destination {
  const given = flags.get('output');
  const path = given === '-' || given === undefined ? undefined : String(given);
  const target = path && identity(path);
  if (target && operands.flatMap((each) => [each, ...each.split(',')]).some((each) => identity(each) === target))
    throw invalid(`--output: ${path} is being read. Choose another file.`);
  const stated = isOn(flags.get('json')) ? 'json' : flags.get('format');
  const implied = BY_EXTENSION.get(extname(path ?? '').toLowerCase());
  if (stated === undefined && implied !== undefined && !formats.includes(implied))
    throw invalid(`--output: this command cannot write ${implied}. Its formats are: ${formats.join(', ')}.`);
  const named = stated ?? implied;
  return {
    format: readFlag(named === 'md' ? 'markdown' : named, 'format', oneOf(formats)) ?? 'text',
    style: path !== undefined || isOn(flags.get('noColor')) ? PLAIN : new Terminal().style(process.stdout),
    write: (text) => (path === undefined ? void process.stdout.write(text) : saveFile(path, text)),
  };
}
