import {
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  truncateSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { fileProblem } from '../../base/failure.ts';
import { decodeText } from '../../base/text.ts';
import type { Host } from '../../runtime/host.ts';
import { currentVU } from '../../runtime/vu.ts';
import { toBytes } from '../bytes.ts';
import { isWithin, realPath, refuseOutsideRoot } from './root.ts';

const LOCK_TIMEOUT = 10_000;
const LINE_FEED = 10;

/** One call at a time in the whole process, so that no VU sees or overwrites half of another's. */
function locked<T>(host: Host, work: () => T): T {
  const lock = host.share('file lock', () => new Int32Array(new SharedArrayBuffer(4)));
  while (Atomics.compareExchange(lock, 0, 0, 1) !== 0)
    if (Atomics.wait(lock, 0, 1, LOCK_TIMEOUT) === 'timed-out') throw new Error("another VU's call has not ended");
  try {
    return work();
  } finally {
    Atomics.store(lock, 0, 0);
    Atomics.notify(lock, 0, 1);
  }
}

/** As in k6, paths start at the working folder, and not at the script's as those of `open` do. */
function act<T>(name: string, given: unknown[], work: (...paths: string[]) => T): T {
  const { host } = currentVU(`file.${name}()`);
  if (given.some((path) => typeof path !== 'string' || path === ''))
    throw new TypeError(`file.${name}() needs a path as a string that is not empty.`);
  try {
    const paths = given.map((path) => resolve(path as string));
    for (const path of paths) {
      refuseOutsideRoot(path);
      // Opening one waits for its other end, and so would all VUs.
      if (statSync(path, { throwIfNoEntry: false })?.isFIFO()) throw new Error('it is a pipe');
    }
    return locked(host, () => work(...paths));
  } catch (error) {
    throw new Error(`file.${name}() failed on ${given.join(' and ')}: ${fileProblem(error)}.`);
  }
}

/** The same, for what throws away a file's content. */
function erase(name: string, path: unknown, work: (path: string) => void): void {
  const { phase, host } = currentVU(`file.${name}()`);
  if (phase === 'init')
    host.warnOnce(
      `file.${name}() is called in the init context, which runs again for each VU, for teardown() and for handleSummary(). ` +
        'Each time, it erases what has been written so far. Move it into setup().',
    );
  act(name, [path], work);
}

function toText(name: string, value: unknown): string {
  if (/^(string|number|bigint|boolean)$/.test(typeof value)) return String(value);
  throw new TypeError(
    `file.${name}() needs a string, but got ${value === null ? null : typeof value}. Use JSON.stringify() for an object.`,
  );
}

/** Where the line starts that lies `count` lines after `from`, or else the end. */
function skipLines(bytes: Buffer, from: number, count: number): number {
  let at = from;
  for (let left = count; left > 0 && at < bytes.length; left--) at = bytes.indexOf(LINE_FEED, at) + 1 || bytes.length;
  return at;
}

export function writeString(path: unknown, text: unknown): void {
  const content = toText('writeString', text);
  erase('writeString', path, (file) => writeFileSync(file, content));
}

export function appendString(path: unknown, text: unknown): void {
  const content = toText('appendString', text);
  act('appendString', [path], (file) => writeFileSync(file, content, { flag: 'a' }));
}

export function writeBytes(path: unknown, bytes: unknown): void {
  const content = toBytes(bytes, 'file.writeBytes()');
  erase('writeBytes', path, (file) => writeFileSync(file, content));
}

export function readFile(path: unknown): string {
  const { host } = currentVU('file.readFile()');
  const bytes = act('readFile', [path], (file) => readFileSync(file));
  return decodeText(bytes, path as string, (message) => host.warnOnce(message));
}

export const clearFile = (path: unknown): void => erase('clearFile', path, (file) => truncateSync(file));

export const deleteFile = (path: unknown): void => erase('deleteFile', path, unlinkSync);

export const renameFile = (from: unknown, to: unknown): void => act('renameFile', [from, to], renameSync);

/** Lines count from 1, and both ends are removed. All other bytes stay as they are. */
export function removeRowsBetweenValues(path: unknown, first: unknown, last: unknown): void {
  const [start, end] = [Number(first), Number(last)];
  if (!Number.isInteger(start) || !Number.isInteger(end))
    throw new TypeError('file.removeRowsBetweenValues() needs a path, and the numbers of the first and the last line.');
  act('removeRowsBetweenValues', [path], (file) => {
    const bytes = readFileSync(file);
    const from = skipLines(bytes, 0, start - 1);
    const to = skipLines(bytes, from, end - Math.max(start, 1) + 1);
    if (to > from) writeFileSync(file, Buffer.concat([bytes.subarray(0, from), bytes.subarray(to)]));
  });
}

export function createDirectory(path: unknown): void {
  act('createDirectory', [path], (folder) => mkdirSync(folder, { recursive: true }));
}

/** With all that is in it. A path such as `${__ENV.OUT}/` whose variable is empty must not take the disk with it. */
export function deleteDirectory(path: unknown): void {
  erase('deleteDirectory', path, (folder) => {
    if ([process.cwd(), homedir()].some((kept) => isWithin(realPath(folder), realPath(kept))))
      throw new Error('it is the working folder or the home folder, or holds one of them');
    rmSync(folder, { recursive: true, force: true });
  });
}
