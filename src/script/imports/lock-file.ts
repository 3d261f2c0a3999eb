import { readFileSync } from 'node:fs';
import { replaceFile } from '../../base/cache-folder.ts';
import { fileProblem } from '../../base/failure.ts';
import { parseJson } from '../../base/json.ts';
import { decodeText, shownPath } from '../../base/text.ts';
import { isRecord } from '../../options/readers.ts';
import { scriptFailure } from './source.ts';

export const LOCK_FILE = 'loadwright.lock';
const FORMAT_VERSION = 1;

/** What a URL gave when it was first downloaded. */
export interface Pin {
  sha256: string;
  /** Its relative imports start here. */
  redirectsTo?: string;
}

export const isPin = (value: unknown): value is Pin =>
  isRecord(value) &&
  typeof value.sha256 === 'string' &&
  /^[0-9a-f]{64}$/.test(value.sha256) &&
  (value.redirectsTo === undefined || /^https:\/\/[^/]/.test(String(value.redirectsTo)));

export function readLock(path: string): Map<string, Pin> {
  const name = shownPath(path);
  let text: string;
  try {
    text = decodeText(readFileSync(path), name, () => {});
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return new Map();
    throw scriptFailure(`Cannot read ${name}: ${fileProblem(error)}.`);
  }
  const lock = text.trim() === '' ? undefined : parseJson(text, name);
  const fix = 'Restore the file, or delete it to pin the imports afresh.';
  if (isRecord(lock) && Number(lock.version) > FORMAT_VERSION)
    throw scriptFailure(`${name} has version ${lock.version} of the format. Update Loadwright to read it.`);
  if (!isRecord(lock) || lock.version !== FORMAT_VERSION || !isRecord(lock.imports))
    throw scriptFailure(`${name} is not a lock file: it needs a "version" and "imports". ${fix}`);
  const entries = Object.entries(lock.imports).map(([url, pin]): [string, Pin] => {
    if (!isPin(pin)) throw scriptFailure(`${name}: the entry for ${url} is damaged. ${fix}`);
    return [url, pin];
  });
  return new Map(entries);
}

/** The scripts of a folder share the file, so it is read again and their pins stay. */
export function addToLock(path: string, pins: ReadonlyMap<string, Pin>): void {
  const entries = [...new Map([...readLock(path), ...pins])].sort(([a], [b]) => (a < b ? -1 : 1));
  replaceFile(path, `${JSON.stringify({ version: FORMAT_VERSION, imports: Object.fromEntries(entries) }, null, 2)}\n`);
}
