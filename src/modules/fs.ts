import { basename, dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { OpenFile } from '../base/open-file.ts';
import { atOnce } from '../runtime/at-once.ts';
import type { ScriptPromise } from '../runtime/promise.ts';
import { initVU, type VU } from '../runtime/vu.ts';
import { MissingFile } from './missing-file.ts';

const SeekMode = Object.freeze({ Start: 0, Current: 1, End: 2 });

export let contentOf: (file: File) => OpenFile;

/** One VU's position in a file. */
export class File {
  readonly path: string;
  readonly #content: OpenFile;
  #position = 0;

  constructor(path: string, content: OpenFile) {
    if (content === undefined) throw new TypeError('A File comes from await open(path).');
    this.path = path;
    this.#content = content;
  }

  static {
    contentOf = (file) => file.#content;
  }

  /** Gives null at the end of the file. */
  read(target: unknown): ScriptPromise {
    return atOnce(() => {
      if (!(target instanceof Uint8Array)) throw new TypeError('read() needs a Uint8Array to fill.');
      if (this.#position >= this.#content.size) return null;
      const count = this.#content.read(target, this.#position);
      this.#position += count;
      // The file may have been cut short since it was opened.
      return count === 0 && target.length > 0 ? null : count;
    });
  }

  seek(offset: unknown, whence: unknown = SeekMode.Start): ScriptPromise {
    return atOnce(() => {
      const from = typeof whence === 'number' ? [0, this.#position, this.#content.size][whence] : undefined;
      if (from === undefined)
        throw new TypeError('seek() needs SeekMode.Start, Current or End as its second argument.');
      if (typeof offset !== 'number' || !Number.isSafeInteger(offset))
        throw new TypeError(`seek() needs a whole number of bytes, but got ${String(offset)}.`);
      if (whence === SeekMode.End && offset > 0)
        throw new RangeError('With SeekMode.End, the offset must be 0 or less.');
      if (from + offset < 0) throw new RangeError('seek() cannot go before the start of the file.');
      this.#position = from + offset;
      return this.#position;
    });
  }

  stat(): ScriptPromise {
    return atOnce(() => ({ name: basename(this.path), size: this.#content.size }));
  }
}

/** Paths start at the main script. Failing that, they start where those of the global `open` do. */
function find(vu: VU, path: string): File {
  const candidates = path.startsWith('file://')
    ? [fileURLToPath(path)]
    : [vu.host.entry, vu.loading].map((file) => resolve(dirname(file), path));
  let missing: MissingFile | undefined;
  for (const file of candidates) {
    try {
      return new File(file, vu.host.openFile(file));
    } catch (error) {
      if (!(error instanceof MissingFile)) throw error;
      missing ??= error;
    }
  }
  throw missing;
}

function open(path: unknown): ScriptPromise {
  return atOnce(() => {
    const vu = initVU('fs.open()');
    const text = path instanceof URL ? path.href : path;
    if (typeof text !== 'string' || text === '')
      throw new TypeError(`fs.open() needs a path, but got ${JSON.stringify(path)}.`);
    return find(vu, text);
  });
}

export const fs = { open, File, SeekMode };
