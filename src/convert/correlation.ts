import { isCredential } from '../base/redaction.ts';
import { exactJson } from './bodies.ts';
import { MIN_TRACED_LENGTH, replaceValues } from './credentials.ts';
import { type Capture, percentEncoded, type Step } from './plan.ts';
import type { Variables } from './variables.ts';

const MAX_PER_RESPONSE = 50;

interface Offer {
  key: string;
  value: string;
  from: Omit<Capture, 'name'>;
}

function* jsonOffers(value: unknown, path: string[]): Generator<Offer> {
  if (typeof value === 'string')
    yield { key: path.at(-1)!, value, from: { expression: `res.json('${path.join('.')}')`, place: path.join('.') } };
  if (typeof value !== 'object' || value === null) return;
  for (const [key, each] of Object.entries(value)) if (/^[\w-]+$/.test(key)) yield* jsonOffers(each, [...path, key]);
}

function* inputOffers(html: string): Generator<Offer> {
  for (const [tag] of html.matchAll(/<input\s[^<>]*>/gi)) {
    const key = /\sname=["']([\w.:$[\]-]+)["']/i.exec(tag)?.[1];
    const value = /\svalue=["']([^"']*)["']/i.exec(tag)?.[1];
    if (key && value && /\stype=["']?hidden/i.test(tag))
      yield { key, value, from: { expression: `res.html().find('input[name="${key}"]').attr('value')`, place: key } };
  }
}

/** The values of a response that would differ in a replay: tokens, hidden fields, and the ids of what was created. */
function offersOf(step: Step, response: string): Offer[] {
  const data = exactJson(response);
  const isFresh = ({ key }: Offer): boolean => isCredential(key) || (step.method !== 'GET' && /id$/i.test(key));
  const offers = data === undefined ? [...inputOffers(response)] : [...jsonOffers(data, [])].filter(isFresh);
  return offers
    .filter(({ value }) => value.length >= MIN_TRACED_LENGTH && !/^\/|:\/\//.test(value))
    .slice(0, MAX_PER_RESPONSE);
}

/** Makes later requests use what earlier responses give when the script runs, instead of what they gave then. */
export function correlate(recorded: readonly Step[], responses: readonly string[], variables: Variables): Step[] {
  const steps = [...recorded];
  // Searching text is much quicker than rewriting each request for each value.
  const texts = steps.map(({ url, headers, body }) => JSON.stringify([url, headers, body]));
  const seen = new Set<string>();
  for (const [index, response] of responses.entries()) {
    for (const { key, value, from } of offersOf(steps[index]!, response)) {
      if (seen.has(value)) continue;
      seen.add(value);
      const spellings = [JSON.stringify(value).slice(1, -1), percentEncoded(value)];
      const users = texts.flatMap((text, at) => (spellings.some((each) => text.includes(each)) ? [at] : []));
      // What the client sent before the server did is only an echo.
      if (users.length === 0 || users[0]! <= index) continue;
      const words = (key.match(/[a-z\d]+/gi) ?? []).map((word) => word[0]!.toUpperCase() + word.slice(1));
      const name = variables.unique(`the${words.join('') || 'Value'}`);
      const marks = new Map([[value, variables.mark(name)]]);
      for (const at of users) steps[at] = replaceValues(steps[at]!, marks, variables);
      steps[index] = { ...steps[index]!, captures: [...(steps[index]!.captures ?? []), { name, ...from }] };
    }
  }
  return steps;
}
