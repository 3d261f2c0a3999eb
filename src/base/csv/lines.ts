import { isUtf8 } from 'node:buffer';
import type { OpenFile } from '../open-file.ts';

const LF = 0x0a;
const CR = 0x0d;
/** Every VU may have a reader of its own, so the window starts small. It grows to hold the longest line. */
const WINDOW = 4096;
export const MAX_ROW_BYTES = 16 * 2 ** 20;

/** A source of lines for the record reader. */
export interface Lines {
  /** The file's name, for messages. */
  readonly name: string;
  /** The number of the last line that was read, from 1. */
  readonly number: number;
  /** Undefined at the end of the file. */
  next(): string | undefined;
}

/** Reads UTF-8 a line at a time. A line ends with LF, CRLF or CR. */
export class LineReader implements Lines {
  number = 0;
  readonly name: string;
  private readonly file: OpenFile;
  private readonly warn: (message: string) => void;
  private window = Buffer.alloc(0);
  /** Where the window lies in the file, and where the next line starts in the window. */
  private position = 0;
  private at = 0;
  private afterCr = false;
  private hasWarned = false;

  constructor(file: OpenFile, name: string, warn: (message: string) => void) {
    this.file = file;
    this.name = name;
    this.warn = warn;
  }

  next(): string | undefined {
    for (;;) {
      const { window } = this;
      if (this.afterCr && this.at < window.length) {
        if (window[this.at] === LF) this.at++;
        this.afterCr = false;
      }
      let end = this.at;
      while (end < window.length && window[end] !== LF && window[end] !== CR) end++;
      if (end < window.length) return this.take(end);
      if (!this.slide()) return this.window.length === 0 ? undefined : this.take(this.window.length);
    }
  }

  private take(end: number): string {
    const { window, at } = this;
    const line = window.toString('utf8', at, end);
    this.number++;
    if (!this.hasWarned && line.includes('\ufffd') && !isUtf8(window.subarray(at, end))) {
      this.hasWarned = true;
      this.warn(
        `${this.name}:${this.number}: this is not UTF-8, so some characters cannot be read. Save the file as "CSV UTF-8".`,
      );
    }
    this.afterCr = window[end] === CR;
    this.at = Math.min(end + 1, window.length);
    return this.number === 1 ? line.replace(/^\ufeff+/, '') : line;
  }

  /** Moves the window to the start of the unfinished line. False if the file has no more. */
  private slide(): boolean {
    const unfinished = this.window.length - this.at;
    if (unfinished >= MAX_ROW_BYTES)
      throw new RangeError(`${this.name}:${this.number + 1}: the line is over 16 MiB. Is this a CSV file?`);
    this.position += this.at;
    this.at = 0;
    const room = Buffer.allocUnsafe(Math.min(Math.max(WINDOW, 2 * unfinished), this.file.size - this.position));
    this.window = room.subarray(0, this.file.read(room, this.position));
    return this.window.length > unfinished;
  }
}
