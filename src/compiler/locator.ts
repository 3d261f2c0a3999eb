import { SourceMap, type SourceMapping } from 'node:module';
import type { Place } from '../base/code-frame.ts';
import { COPIED, HIDDEN, type Program } from '../program/program.ts';

export interface Frame {
  /** The function's, or empty. */
  name: string;
  place: Place;
}

const MAX_WORD_LENGTH = 200;

/** The offset at which each line starts, with line ends as JavaScript counts them. */
const lineStarts = (text: string): number[] => [
  0,
  ...Array.from(text.matchAll(/\r(?!\n)|[\n\u2028\u2029]/g), ({ index }) => index + 1),
];

/** The last of `count` ascending numbers that is not above `limit`. */
function lastAtMost(count: number, numberAt: (index: number) => number, limit: number): number {
  let [low, high] = [0, count];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (numberAt(middle) <= limit) low = middle;
    else high = middle;
  }
  return low;
}

/** Leads from compiled code back to the user's files. It does no work until the first error asks. */
export class Locator {
  private readonly program: Program;
  private readonly frames = new Map<number, Frame | undefined>();
  private readonly files = new Map<string, { text: string; lines: number[] }>();
  private codeLines: number[] | undefined;
  private bundleLines: number[] | undefined;
  private parsedMap: SourceMap | undefined;

  constructor(program: Program) {
    this.program = program;
  }

  /** Undefined for code that the user did not write. Lines and columns count from 1. */
  inCode(line: number, column: number): Frame | undefined {
    const { code, segments } = this.program;
    this.codeLines ??= lineStarts(code);
    const offset = this.codeLines[line - 1]! + column - 1;
    const at = 3 * lastAtMost(segments.length / 3, (index) => segments[3 * index]!, offset);
    const kind = segments[at + 2];
    if (kind === HIDDEN) return undefined;
    return this.inBundle(segments[at + 1]! + (kind === COPIED ? offset - segments[at]! : 0));
  }

  inBundle(position: number): Frame | undefined {
    if (!this.frames.has(position)) this.frames.set(position, this.find(position));
    return this.frames.get(position);
  }

  sourceOf(file: string): string {
    const { sources, sourcesContent } = this.map.payload;
    return sourcesContent[sources.findIndex((source) => decodeURIComponent(source) === file)] ?? '';
  }

  /** The offset in its file of what a position came from. */
  originOf(position: number): { file: string; text: string; offset: number } | undefined {
    const place = this.placeOf(position);
    if (place === undefined) return undefined;
    let file = this.files.get(place.file);
    if (file === undefined) {
      const text = this.sourceOf(place.file);
      file = { text, lines: lineStarts(text) };
      this.files.set(place.file, file);
    }
    return { file: place.file, text: file.text, offset: file.lines[place.line - 1]! + place.column - 1 };
  }

  /** The word in the user's file from which a position came. */
  wordAt(position: number): string | undefined {
    const origin = this.originOf(position);
    return (
      origin && /^[\p{ID_Continue}$]*/u.exec(origin.text.slice(origin.offset, origin.offset + MAX_WORD_LENGTH))![0]
    );
  }

  private get map(): SourceMap {
    this.parsedMap ??= new SourceMap(JSON.parse(this.program.sourceMap));
    return this.parsedMap;
  }

  private find(position: number): Frame | undefined {
    const place = this.placeOf(position);
    const owner = this.program.functions.findLast(({ start, end }) => start <= position && position < end);
    return place && { name: owner?.name ?? '', place };
  }

  placeOf(position: number): Place | undefined {
    this.bundleLines ??= lineStarts(this.program.bundle);
    const lines = this.bundleLines;
    const line = lastAtMost(lines.length, (index) => lines[index]!, position);
    const entry = this.map.findEntry(line, position - lines[line]!) as Partial<SourceMapping>;
    // esbuild's own helpers have no mapping, and the nearest one is then on another line.
    if (entry.originalSource === undefined || entry.generatedLine !== line) return undefined;
    return {
      file: decodeURIComponent(entry.originalSource),
      line: entry.originalLine! + 1,
      column: entry.originalColumn! + 1,
    };
  }
}
