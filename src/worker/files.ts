import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { dirname, relative, sep } from 'node:path';
import { fileProblem } from '../base/failure.ts';
import type { OpenFile } from '../base/open-file.ts';
import { decodeText, shownPath } from '../base/text.ts';
import { asArrayBuffer, bytesOf, inMemory, largeTexts, sharedBuffer, sharedUtf8 } from '../modules/bytes.ts';
import { MissingFile } from '../modules/missing-file.ts';
import { type ArchivedFiles, findArchived } from '../script/archive/paths.ts';
import { post, share } from './channel.ts';

/** From this size on, VUs get the same bytes rather than a copy each. */
const LARGE = 2 ** 20;
/** From this size on, a text that each worker holds is worth a warning. */
const HUGE_TEXT = 32 * 2 ** 20;
const MAX_BYTES = 2 ** 31 - 1;
/** A little under the longest string that V8 makes. */
const MAX_TEXT_BYTES = 500 * 2 ** 20;

const texts = new Map<string, string>();
const smallFiles = new Map<string, Buffer>();
const largeFiles = new Map<string, ArrayBuffer>();
const openFiles = new Map<string, OpenFile>();

let archive: { files: ArchivedFiles; folder: string } | undefined;

/** From now on the script sees these files and no others, so that it runs the same on every machine. */
export function readOnlyFrom(files: ArchivedFiles, entry: string): void {
  archive = { files, folder: dirname(entry) };
}

const shown = (path: string): string =>
  archive ? relative(archive.folder, path).replaceAll(sep, '/') : shownPath(path);

/** Undefined if the script does not run from an archive. */
function archived(path: string): Buffer | undefined {
  if (archive === undefined) return undefined;
  const name = findArchived(archive.files, path);
  if (name !== undefined) return bytesOf(archive.files.get(name));
  throw new Error('it is not in the archive, which has only the files that the first run of the init code opened');
}

const readAll = (path: string): Buffer => archived(path) ?? readFileSync(path);

/** Calls `use` with the file's size, and puts the file on record if that works. */
function opening<T>(path: string, limit: number, use: (size: number) => T): T {
  let size: number | undefined;
  try {
    size = archived(path)?.length ?? statSync(path).size;
    if (size > limit) throw new Error(`it is over ${Math.round(limit / 2 ** 20)} MiB, so use k6/experimental/fs`);
    const result = use(size);
    post({ type: 'opened', path });
    return result;
  } catch (error) {
    const Problem = size === undefined ? MissingFile : Error;
    throw new Problem(`open() cannot read ${shown(path)}: ${fileProblem(error)}. Paths start at the script's folder.`);
  }
}

function readAt(descriptor: number, target: Uint8Array, position: number): number {
  let filled = 0;
  for (let count = -1; count !== 0 && filled < target.length; filled += count)
    count = readSync(descriptor, target, filled, Math.min(target.length - filled, MAX_BYTES), position + filled);
  return filled;
}

function readShared(path: string, size: number): Uint8Array {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = sharedBuffer(size);
    readAt(descriptor, bytes, 0);
    return bytes;
  } finally {
    closeSync(descriptor);
  }
}

/** Bytes can be changed, so each VU gets its own copy of a small file. A large one is held once in the process. */
export function readBinary(path: string, keep: boolean): ArrayBuffer {
  const small = smallFiles.get(path);
  if (small !== undefined) return new Uint8Array(small).buffer;
  return (
    largeFiles.get(path) ??
    opening(path, MAX_BYTES, (size) => {
      if (keep && size >= LARGE) {
        const memory = asArrayBuffer(share(`file ${path}`, () => archived(path) ?? readShared(path, size)).buffer);
        largeFiles.set(path, memory);
        return memory;
      }
      const bytes = readAll(path);
      if (keep) smallFiles.set(path, bytes);
      return new Uint8Array(bytes).buffer;
    })
  );
}

/** The VUs of a worker share a text. Threads cannot share a string, but they share its bytes when it is sent. */
export function readText(path: string, keep: boolean, warn: (message: string) => void): string {
  const known = texts.get(path);
  if (known !== undefined) return known;
  const bytes = opening(path, MAX_TEXT_BYTES, () => readAll(path));
  const text = decodeText(bytes, shown(path), (message) => warn(`${message} For bytes, use open(path, 'b').`));
  if (!keep) return text;
  texts.set(path, text);
  if (bytes.length >= LARGE) largeTexts.push(largeText(path, text));
  if (bytes.length >= HUGE_TEXT) {
    warn(
      `Each worker holds its own copy of the text of ${shown(path)}. To hold it once, use open(path, 'b'), or open it inside a SharedArray's function.`,
    );
  }
  return text;
}

function largeText(path: string, text: string): (typeof largeTexts)[number] {
  return { text, bytes: () => Buffer.from(share(`text ${path}`, () => sharedUtf8(text)).buffer) };
}

/** A large file is not held at all: it is read where it lies, through one descriptor a worker. */
export function openFile(path: string): OpenFile {
  const file =
    openFiles.get(path) ??
    opening(path, Number.POSITIVE_INFINITY, (size): OpenFile => {
      if (size < LARGE || archive !== undefined) return inMemory(readAll(path));
      const descriptor = openSync(path, 'r');
      return { size, read: (target, position) => readAt(descriptor, target, position) };
    });
  openFiles.set(path, file);
  return file;
}
