import { percentEncoded } from '../plan.ts';
import { type Answer, escaped, headerCode, type Offer } from './offers.ts';
import { isIdName, isInteger, looksRandom, nounsOf, UUID } from './shapes.ts';

/** How much of the text before a value may go into the pattern that finds it. */
const LEADS = [0, 20, 40, 80];
/** An occurrence that has no text of its own before it is passed over for one of the next. */
const MAX_OCCURRENCES = 5;
const MAX_LENGTH = 2000;
const MAX_SCRIPT_IDS = 200;

/** A pattern for a value in any usual encoding: as in a URL, in HTML or in a string of JavaScript. */
function spellings(value: string): RegExp {
  const source = value.replace(/[^a-z\d]/giu, (character) => {
    const code = character.codePointAt(0)!;
    const hex = code.toString(16);
    const entity = `&(?:#0*${code}|#[xX]0*${anyCase(hex)}|amp|plus|sol|equals);`;
    return `(?:\\\\?${escaped(character)}|${anyCase(percentEncoded(character))}|${entity}|\\\\[ux]0*${anyCase(hex)})`;
  });
  return new RegExp(`(?<![a-zA-Z\\d]{2})(?<!\\d)${source}(?![a-zA-Z\\d])`, 'g');
}

const anyCase = (text: string): string =>
  escaped(text).replace(/[a-f]/gi, (letter) => `[${letter.toLowerCase()}${letter.toUpperCase()}]`);

/** Text before a value, as a pattern. Other values in it will differ in a replay, and may be secret. */
const generalised = (lead: string): string =>
  lead
    .split(/([\w+/=%.-]{8,}|\d+|\s+)/)
    .map((piece) => {
      if (/^\s+$/.test(piece)) return '\\s*';
      if (isInteger(piece)) return '\\d+';
      return looksRandom(piece.replace(/^\/|\w+=$/g, '')) ? '[\\w+/=%.-]+' : escaped(piece);
    })
    .join('');

/** A pattern's group for a value like the one `written`, which ends where that one does. */
function groupFor(written: string, after: string): string {
  if (isInteger(written)) return '(\\d+)';
  if (UUID.test(written)) return '([\\w-]{36})';
  const [quote] = /^(?:&(?:quot|apos|amp|#0*3[49]|#x2[27]);|\\+["'])/.exec(after) ?? [];
  if (quote !== undefined) return `(\\S+?)${escaped(quote)}`;
  const next = after[0] ?? ' ';
  if (/["'<`]/.test(next)) return `([^\\s${next}]+)`;
  if (/[.:_-]/.test(next) || written.includes(next)) return `(\\S{${written.length}})`;
  return `([^\\s"'<${/\s/.test(next) ? '' : escaped(next)}]+)`;
}

/** A pattern whose first match in the text is the value that stands at `start`, and the last word before that. */
function patternAt(text: string, start: number, written: string): { pattern: RegExp; word: string } | undefined {
  const group = groupFor(written, text.slice(start + written.length, start + written.length + 10));
  const near = text.slice(Math.max(0, start - 200), start);
  const named = /([a-z][\w-]*)[^a-z]*$/i.exec(near);
  for (const length of LEADS) {
    let from = Math.max(0, (named?.index ?? near.length) - length);
    while (from > 0 && /[\w+/=%.-]/.test(near[from - 1]!) && length > 0) from--;
    const lead = generalised(near.slice(from));
    const pattern = new RegExp(`${start === 0 ? '^' : lead}${group}`);
    if (pattern.exec(text)?.[1] === written)
      return { pattern, word: named === null || looksRandom(named[1]!) ? '' : named[1]! };
  }
  return undefined;
}

/** Whether a text may hold a value in some encoding. It is much quicker than finding out. */
export function mayHold(value: string): (text: string) => boolean {
  const run = (value.match(/[a-z\d]+/gi) ?? ['']).reduce((a, b) => (b.length > a.length ? b : a));
  return (text) => text.includes(run);
}

/** Finds a value by the text around it, where no field, link or header holds it alone. */
export function searchText({ text, headers }: Answer, value: string): Offer | undefined {
  if (value.length > MAX_LENGTH) return undefined;
  const places: [code: string, text: string, place: string][] = [
    ['res.body', text, 'the text of the response'],
    ...headers.map(([name, each]): [string, string, string] => [headerCode(name), each, `the ${name} header`]),
  ];
  for (const [code, whole, place] of places.filter(([, each]) => mayHold(value)(each))) {
    for (const { 0: written, index } of [...whole.matchAll(spellings(value))].slice(0, MAX_OCCURRENCES)) {
      const { pattern, word = '' } = patternAt(whole, index, written) ?? {};
      if (pattern === undefined) continue;
      let expression = `${code}.match(${pattern})[1]`;
      // A token that needed no escapes in the recording may need some in a replay.
      if (!/^[\da-f-]+$/i.test(written) || written !== value) expression = `unescaped(${expression})`;
      const isInUrl = /[?&;][\w.-]+=$/.test(whole.slice(Math.max(0, index - 100), index));
      if (!value.includes('%') && !isInteger(value) && (isInUrl || written.includes('%')))
        expression = `decodeURIComponent(${expression})`;
      return { name: word, value, nouns: nounsOf(word), kind: 'text', place, expression: () => expression };
    }
  }
  return undefined;
}

/** A name and a whole number after it, in a script or in XML. */
const NAMED_NUMBER = /(?<![\w/-])([a-z]\w{0,40})(?:(?:["']|&quot;)?\s{0,3}[:=]\s{0,3}["']?|>)(\d{1,15})\b/dgi;

/** Short ids in inline scripts, which only their names tell from other numbers: `orderId: 42` or `order: { id: 42`. */
export function scriptOffers({ text }: Answer): Offer[] {
  const matches = [...text.matchAll(NAMED_NUMBER)].filter(([, name]) => isIdName(name!));
  return matches.slice(0, MAX_SCRIPT_IDS).flatMap((match): Offer[] => {
    const [, name, value] = match as unknown as [string, string, string];
    const start = match.indices![2]![0];
    const [, inObject, inElement] =
      /(\w+)\W*\{[^{}]*$|<(\w+)>\s*<$/.exec(text.slice(Math.max(0, match.index - 100), match.index)) ?? [];
    const nouns = nounsOf(name).length > 0 ? nounsOf(name) : nounsOf(inObject ?? inElement ?? '');
    const { pattern } = patternAt(text, start, value) ?? {};
    const expression = (): string => `res.body.match(${pattern})[1]`;
    return pattern === undefined
      ? []
      : [{ name, value, nouns, kind: 'text', place: 'the text of the response', expression }];
  });
}
