import { type Pair, percentEncoded, type Step } from './plan.ts';
import type { Variables } from './variables.ts';

function mapDeep(value: unknown, change: (text: string) => string): unknown {
  if (typeof value === 'string') return change(value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((each) => mapDeep(each, change));
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, mapDeep(each, change)]));
}

/** Changes the values that a request sends, and none of their names. */
export function mapTexts(step: Step, change: (text: string, isUrl: boolean) => string): Step {
  const plain = (text: string): string => change(text, false);
  const values = (pairs: Pair[]): Pair[] => pairs.map(([name, value]) => [name, plain(value)]);
  let { body } = step;
  if (body?.kind === 'text') body = { ...body, text: plain(body.text) };
  else if (body?.kind === 'json') body = { ...body, value: mapDeep(body.value, plain) };
  else if (body?.kind === 'form') body = { ...body, fields: values(body.fields) };
  else if (body?.kind === 'multipart')
    body = { ...body, parts: body.parts.map((part) => ('text' in part ? { ...part, text: plain(part.text) } : part)) };
  return { ...step, url: change(step.url, true), headers: values(step.headers), body };
}

/** Puts marks in place of values. A value that reads like a word is left, as `password` is in `/reset-password`. */
export function replaceValues(step: Step, marks: ReadonlyMap<string, string>, variables: Variables): Step {
  return mapTexts(step, (text, isUrl) => {
    // Where a request goes never depends on what a server has said.
    const origin = (isUrl && /^https?:\/\/[^/?#]*\/?/i.exec(text)?.[0]) || '';
    let result = text.slice(origin.length);
    for (const [value, mark] of marks) {
      if (/^[a-z]{1,15}$/.test(value)) continue;
      const encoded = percentEncoded(value);
      if (isUrl || encoded !== value) result = result.replaceAll(encoded, variables.inUrl(mark));
      result = result.replaceAll(value, mark);
    }
    return origin + result;
  });
}
