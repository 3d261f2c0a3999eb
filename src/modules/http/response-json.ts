import { messageOf } from '../../base/failure.ts';
import { queryJson } from './gjson/query.ts';

interface JsonSource {
  readonly body: string | ArrayBuffer | null;
  readonly status: number;
  readonly error: string;
}

export const whyNoBody = (error: string): string =>
  error === '' ? "it was discarded; set responseType: 'text'" : `the request failed (${error})`;

/** V8 quotes the text around some faults. A piece of a body may be a piece of a credential, so it is left out. */
function whyNotJson(text: string, problem: unknown): string {
  if (/^\s*</.test(text)) return 'it looks like HTML or XML.';
  const message = messageOf(problem);
  return message.endsWith(' is not valid JSON') ? 'it has text that is no JSON value.' : message;
}

function parse({ body, status, error }: JsonSource, mustParse: boolean): unknown {
  if (body === null) throw new Error(`The body is null, so it cannot be read as JSON: ${whyNoBody(error)}.`);
  const text = typeof body === 'string' ? body : Buffer.from(body).toString();
  try {
    return JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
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
  return (path) => {
    if (path === undefined) {
      whole ??= untouched ?? parse(response, true);
      if (whole === untouched) untouched = undefined;
      return whole;
    }
    untouched ??= parse(response, false);
    const part = queryJson(untouched, String(path));
    if (typeof part === 'object' && part !== null) untouched = undefined;
    return part;
  };
}
