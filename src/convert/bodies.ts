import { parseJson } from '../base/json.ts';
import { splitPair } from '../base/text.ts';
import { type Body, decoded, type Pair } from './plan.ts';
import type { Variables } from './variables.ts';

/** Undefined unless the text is a JSON object or list that means the same once it is parsed and written again. */
export function exactJson(text: string): unknown {
  if (!/^\s*[{[]/.test(text)) return undefined;
  try {
    JSON.parse(text);
    const numbers =
      text
        .replace(/\\./g, '')
        .replace(/"[^"]*"/g, '')
        .match(/-?\d[\d.e+-]*/gi) ?? [];
    // An id of 64 bits would be rounded.
    return numbers.every((number) => String(Number(number)) === number) ? parseJson(text, 'body') : undefined;
  } catch {
    return undefined;
  }
}

function formFields(text: string): Pair[] | undefined {
  const pairs = text.split('&');
  if (!pairs.every((pair) => /^[^=\s{"]+=/.test(pair))) return undefined;
  const fields = pairs.map((pair) => splitPair(pair).map((each) => decoded(each.replaceAll('+', ' '))));
  const isPlain = !fields.flat().includes(undefined) && new Set(fields.map(([name]) => name)).size === fields.length;
  return isPlain ? (fields as Pair[]) : undefined;
}

/** A body in the form that reads best, of those that send the same. */
export function bodyOf(text: string, contentType = ''): Body {
  const value = exactJson(text);
  if (value !== undefined) return { kind: 'json', value };
  const fields = /x-www-form-urlencoded/i.test(contentType) ? formFields(text) : undefined;
  return fields === undefined ? { kind: 'text', text } : { kind: 'form', fields };
}

export const formText = (fields: Pair[]): string => new URLSearchParams(fields).toString();

/** A body that is not text. */
export const bytesBody = (bytes: Buffer, variables: Variables): Body => ({
  kind: 'text',
  text: variables.mark(`encoding.b64decode('${bytes.toString('base64')}')`),
});
