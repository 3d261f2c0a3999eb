import { codeFrame, formatPlace } from './code-frame.ts';
import { invalid, messageOf } from './failure.ts';

const MAX_DEPTH = 100;

/** Where JSON goes wrong. V8 names a position for only some faults, but tells a cut-off text from a broken one. */
function faultOffset(source: string): number {
  const isPrefix = (length: number): boolean => {
    try {
      JSON.parse(source.slice(0, length));
      return true;
    } catch (error) {
      const message = messageOf(error);
      return /end of JSON/.test(message) || Number(/position (\d+)/.exec(message)?.[1]) >= length;
    }
  };
  let [good, bad] = [0, source.length + 1];
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (isPrefix(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

const isShallow = (value: unknown, depth: number): boolean =>
  typeof value !== 'object' ||
  value === null ||
  (depth < MAX_DEPTH && Object.values(value).every((each) => isShallow(each, depth + 1)));

/** Parses a settings file, or fails with the place of the fault. */
export function parseJson(source: string, file: string): unknown {
  let value: unknown;
  try {
    value = JSON.parse(source);
  } catch {
    const lines = source.slice(0, faultOffset(source)).split(/\r\n|\r|\n/);
    const place = { file, line: lines.length, column: lines.at(-1)!.length + 1 };
    const fix = 'Names and strings need double quotes; comments and trailing commas are not allowed.';
    throw invalid(`${formatPlace(place)}: this is not valid JSON. ${fix}\n${codeFrame(source, place)}`);
  }
  if (!isShallow(value, 0)) throw invalid(`${file}: nested deeper than ${MAX_DEPTH} levels.`);
  return value;
}
