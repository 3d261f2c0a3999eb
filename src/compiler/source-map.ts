import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Place } from '../base/code-frame.ts';
import { COPIED, HIDDEN, PAUSE_MARK, type Program } from '../program/program.ts';
import type { Locator } from './locator.ts';

const DIGITS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

export function vlq(value: number): string {
  let text = '';
  for (let rest = value < 0 ? (-value << 1) | 1 : value << 1; text === '' || rest > 0; rest >>>= 5)
    text += DIGITS[(rest & 31) | (rest > 31 ? 32 : 0)];
  return text;
}

/** The numbers in one segment of a source map. */
export function readVlqs(segment: string): number[] {
  const values: number[] = [];
  let [bits, shift] = [0, 0];
  for (const letter of segment) {
    const digit = DIGITS.indexOf(letter);
    bits |= (digit & 31) << shift;
    shift += 5;
    if (digit > 31) continue;
    values.push(bits & 1 ? -(bits >>> 1) : bits >>> 1);
    [bits, shift] = [0, 0];
  }
  return values;
}

/** Offsets in the compiled code, with the places that they came from. Our own code has none. */
function placesIn({ code, segments, entry }: Program, locator: Locator): [offset: number, place: Place | undefined][] {
  const places: [number, Place | undefined][] = [];
  for (let at = 0; at < segments.length; at += 3) {
    const [start, position, kind] = segments.subarray(at, at + 3) as unknown as [number, number, number];
    if (kind !== COPIED) places.push([start, kind === HIDDEN ? undefined : locator.placeOf(position)]);
    else {
      for (const { index } of code.slice(start, segments[at + 3]).matchAll(/[\w$]+|\S/g))
        places.push([start + index, locator.placeOf(position + index)]);
    }
  }
  const pause = code.indexOf(PAUSE_MARK);
  const first = places.find(([, place]) => place !== undefined && resolve(place.file) === entry)?.[1];
  places.push([pause, first && { ...first, line: 1, column: 1 }], [pause + PAUSE_MARK.length, undefined]);
  return places.sort((a, b) => a[0] - b[0]);
}

/** A source map from the compiled code straight to the user's files, for debuggers. */
export function sourceMapOf(program: Program, locator: Locator): object {
  const files: string[] = [];
  const previous = { column: 0, file: 0, line: 0, sourceColumn: 0 };
  const step = (field: keyof typeof previous, value: number): string => {
    const text = vlq(value - previous[field]);
    previous[field] = value;
    return text;
  };
  const lines: string[][] = [[]];
  const breaks = program.code.matchAll(/[\n\u2028\u2029]/g);
  let [lineStart, next] = [0, breaks.next().value];
  for (const [offset, place] of placesIn(program, locator)) {
    for (; next !== undefined && next.index < offset; next = breaks.next().value) {
      lines.push([]);
      [lineStart, previous.column] = [next.index + 1, 0];
    }
    let segment = step('column', offset - lineStart);
    if (place !== undefined) {
      if (!files.includes(place.file)) files.push(place.file);
      segment +=
        step('file', files.indexOf(place.file)) + step('line', place.line - 1) + step('sourceColumn', place.column - 1);
    }
    lines.at(-1)!.push(segment);
  }
  return {
    version: 3,
    sources: files.map((file) => (/^(https|jslib):/.test(file) ? file : pathToFileURL(file).href)),
    sourcesContent: files.map((file) => locator.sourceOf(file)),
    names: [],
    mappings: lines.map((line) => line.join(',')).join(';'),
  };
}
