import { messageOf } from '../../base/failure.ts';
import { isContainer, queryJson, queryJsonText } from './gjson/query.ts';
import { UNDECIDED } from './gjson/scan.ts';

interface JsonSource {
  readonly body: string | ArrayBuffer | null;
  readonly status: number;
  readonly error: string;
}

/** A shorter text is parsed as fast as it is scanned. */
const MIN_SCAN_LENGTH = 1000;
/** This many scans cost about as much as a parse, which then answers all further paths. */
const MAX_SCANS = 3;

export const whyNoBody = (error: string): string =>
  error === '' ? "it was discarded; set responseType: 'text'" : `the request failed (${error})`;

/** V8 quotes the text around some faults. A piece of a body may be a piece of a credential, so it is left out. */
function whyNotJson(text: string, problem: unknown): string {
  if (/^\s*</.test(text)) return 'it looks like HTML or XML.';
  const message = messageOf(problem);
  return message.endsWith(' is not valid JSON') ? 'it has text that is no JSON value.' : message;
}

function textOf({ body, error }: JsonSource): string {
  if (body === null) throw new Error(`The body is null, so it cannot be read as JSON: ${whyNoBody(error)}.`);
  const text = typeof body === 'string' ? body : Buffer.from(body).toString();
  return text.charCodeAt(0) === 0xfeff ? text.slice(1) : text;
}

function parse(text: string, { status }: JsonSource, mustParse: boolean): unknown {
  try {
    return JSON.parse(text);
  } catch (problem) {
    if (!mustParse) return undefined;
    throw new SyntaxError(`Cannot parse the body of this ${status} response as JSON: ${whyNotJson(text, problem)}`);
  }
}

/** Makes a response's `json`: the whole body, or the part that a GJSON path selects. What is not JSON has no parts. */
export function jsonReader(response: JsonSource): (path?: unknown) => unknown {
  let whole: unknown;
  /** A tree of which the script holds no part, so that a path reads the body and not the script's changes. */
  let untouched: unknown;
  let scans = 0;
  return (path) => {
    if (path === undefined) {
      whole ??= untouched ?? parse(textOf(response), response, true);
      if (whole === untouched) untouched = undefined;
      return whole;
    }
    if (untouched === undefined) {
      const text = textOf(response);
      const found = text.length >= MIN_SCAN_LENGTH && scans < MAX_SCANS ? queryJsonText(text, String(path)) : UNDECIDED;
      if (found !== UNDECIDED) {
        // A parse would not serve the next path either, once the script holds a part of it.
        if (!isContainer(found)) scans++;
        return found;
      }
      untouched = parse(text, response, false);
    }
    const part = queryJson(untouched, String(path));
    if (isContainer(part)) untouched = undefined;
    return part;
  };
}
