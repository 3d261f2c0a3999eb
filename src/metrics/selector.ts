import { maskUrls } from '../base/redaction.ts';
import type { Tags } from './definitions.ts';

/** A metric, or the part of it that has certain tags: `http_req_duration{status:200,method:GET}`. */
export interface Selector {
  metric: string;
  tags: [key: string, value: string][];
}

/** A comma starts the next tag only if a tag's name and a colon follow, and `http://` is no such thing. */
const NEXT_TAG = /,(?=\s*(?:"[^"]+"|'[^']+'|[\p{L}_][\p{L}\p{N}_. -]*)\s*:(?!\/\/))/u;

const unquote = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/s, '$2');

/** Throws a SyntaxError that says how to mend the text. */
export function parseSelector(text: string): Selector {
  const open = text.indexOf('{');
  if (open < 0) return { metric: text.trim(), tags: [] };
  let rest = text.slice(open + 1).trimEnd();
  if (!rest.endsWith('}')) throw new SyntaxError('the closing brace is missing. Write metric{tag:value}');
  rest = rest.slice(0, -1);

  const tags: Selector['tags'] = [];
  do {
    const colon = rest.indexOf(':');
    const key = unquote(rest.slice(0, Math.max(colon, 0)));
    if (key === '') throw new SyntaxError('a tag needs a name, a colon and a value. Write metric{tag:value}');
    rest = rest.slice(colon + 1);
    // A quoted value runs to its closing quote, whatever it holds.
    const quoted = /^\s*(?:"[^"]*"|'[^']*')\s*(?=,|$)/.exec(rest);
    const end = quoted ? quoted[0].length : (NEXT_TAG.exec(rest)?.index ?? rest.length);
    tags.push([key, unquote(rest.slice(0, end))]);
    rest = rest.slice(end + 1);
  } while (rest.trim() !== '');
  return { metric: text.slice(0, open).trim(), tags };
}

/** A sub-metric's name, with the credentials hidden in its tag values. */
export function maskSelector(name: string, mask: (value: string) => string = maskUrls): string {
  const open = name.indexOf('{') + 1;
  if (open === 0) return name;
  let [result, copied] = [name.slice(0, open), open];
  for (const [, value] of parseSelector(name).tags) {
    const at = name.indexOf(value, copied);
    result += name.slice(copied, at) + mask(value);
    copied = at + value.length;
  }
  return result + name.slice(copied);
}

/** What stands between the braces of a sub-metric's name. */
export const selectorText = (name: string): string => name.slice(name.indexOf('{') + 1, name.lastIndexOf('}'));

export const matches = (selector: Selector, tags: Tags): boolean =>
  selector.tags.every(([key, value]) => tags[key] === value);
