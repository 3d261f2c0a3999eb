import { chooseDelimiter } from '../../base/csv/delimiter.ts';
import { LineReader } from '../../base/csv/lines.ts';
import { RecordReader } from '../../base/csv/records.ts';
import type { OpenFile } from '../../base/open-file.ts';
import { decodeText, shownPath } from '../../base/text.ts';
import { atOnce } from '../../runtime/at-once.ts';
import type { Host } from '../../runtime/host.ts';
import type { ScriptPromise } from '../../runtime/promise.ts';
import { currentVU, initVU } from '../../runtime/vu.ts';
import { inMemory, sharedUtf8 } from '../bytes.ts';
import { contentOf, File } from '../fs.ts';
import { sharedArray } from '../shared-rows.ts';
import { type CsvOptions, readOptions } from './options.ts';
import { type Row, rowsOf } from './rows.ts';

/** UTF-16 is turned into UTF-8 first, once in the process. */
function asUtf8(host: Host, file: File): OpenFile {
  const content = contentOf(file);
  const start = Buffer.alloc(8);
  const head = start.subarray(0, content.read(start, 0));
  const name = shownPath(file.path);
  if (/^(504b0304|d0cf11e0)/.test(head.toString('hex')))
    throw new TypeError(`${name} is a workbook, not a CSV file. Save it as "CSV UTF-8".`);
  if (!head.includes(0) && !/^(fffe|feff)/.test(head.toString('hex'))) return content;
  const converted = host.share(`utf8 ${file.path}`, () => {
    const bytes = Buffer.alloc(content.size);
    content.read(bytes, 0);
    const text = decodeText(bytes, name, (message) => host.warnOnce(message));
    if (text.includes('\0')) throw new TypeError(`${name} is neither UTF-8 nor UTF-16. Save it as "CSV UTF-8".`);
    return sharedUtf8(text);
  });
  return inMemory(Buffer.from(converted.buffer));
}

/** Every VU opens the same files in the same way, so a worker looks into each only once. */
const layouts = new Map<string, { content: OpenFile; delimiter: string }>();

const keyOf = (file: File, options: CsvOptions): string => `csv ${JSON.stringify([file.path, options])}`;

function read(host: Host, file: File, options: CsvOptions): Generator<Row, undefined> {
  const warn = (message: string): void => host.warnOnce(message);
  const linesOf = (content: OpenFile): LineReader => new LineReader(content, shownPath(file.path), warn);
  let layout = layouts.get(keyOf(file, options));
  if (layout === undefined) {
    const content = asUtf8(host, file);
    layout = { content, delimiter: chooseDelimiter(() => linesOf(content), options.delimiter, options.fromLine, warn) };
    layouts.set(keyOf(file, options), layout);
  }
  return rowsOf(new RecordReader(linesOf(layout.content), layout.delimiter), options, warn);
}

function checked(host: Host, file: unknown, options: unknown): [File, CsvOptions] {
  if (!(file instanceof File))
    throw new TypeError("CSV is read from a file: pass await open(path), with the open of 'k6/experimental/fs'.");
  return [file, readOptions(options, (message) => host.warnOnce(message))];
}

export function parse(given: unknown, settings?: unknown): ScriptPromise {
  return atOnce(() => {
    const vu = initVU('csv.parse()');
    const [file, options] = checked(vu.host, given, settings);
    return sharedArray(vu, keyOf(file, options), shownPath(file.path), () => read(vu.host, file, options));
  });
}

/** Each VU's parser starts at the top of the file. */
export class Parser {
  readonly #rows: Generator<Row, undefined>;
  /** Kept, so that a faulty file does not look like one that has ended. */
  #failure: unknown;

  constructor(file: unknown, options?: unknown) {
    const { host } = currentVU('new csv.Parser()');
    this.#rows = read(host, ...checked(host, file, options));
  }

  next(): ScriptPromise {
    return atOnce(() => {
      try {
        if (this.#failure === undefined) return this.#rows.next();
      } catch (error) {
        this.#failure = error;
      }
      throw this.#failure;
    });
  }
}
