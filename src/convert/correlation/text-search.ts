import { percentEncoded } from '../plan.ts';
import { type Answer, escaped, headerCode, type Offer } from './offers.ts';
import { isInteger, looksRandom, nounsOf, UUID } from './shapes.ts';

/** How much of the text before a value may go into the pattern that finds it. */
const LEADS = [0, 20, 40, 80];
/** An occurrence that has no text of its own before it is passed over for one of the next. */
const MAX_OCCURRENCES = 5;
const MAX_LENGTH = 2000;
/** What ends a value in a script, in markup or in a URL. */
const ENDS = `"'<>,;)\``;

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

/** A pattern whose first match in the text is the value that stands at `start`, and the last word before that. */
function patternAt(text: string, start: number, written: string): { pattern: RegExp; word: string } | undefined {
  const next = text[start + written.length] ?? '';
  const ends =
    [...ENDS].filter((each) => !written.includes(each)).join('') +
    (/[&\\/?#}\]|]/.test(next) && !written.includes(next) ? escaped(next) : '');
  let group = `[^\\s${ends}]+`;
  if (isInteger(written)) group = '\\d+';
  else if (UUID.test(written)) group = '[\\w-]{36}';
  else if (/[.:_-]/.test(next)) group = `[^\\s${ends}]{${written.length}}`;
  const near = text.slice(Math.max(0, start - 200), start);
  const named = /([a-z][\w-]*)[^a-z]*$/i.exec(near);
  for (const length of LEADS) {
    let from = Math.max(0, (named?.index ?? near.length) - length);
    while (from > 0 && /[\w+/=%.-]/.test(near[from - 1]!) && length > 0) from--;
    const lead = generalised(near.slice(from));
    const pattern = new RegExp(`${start === 0 ? '^' : lead}(${group})`);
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

/** Short ids in inline scripts, which only their names tell from other numbers: `orderId: 42`. */
export function scriptOffers({ text }: Answer): Offer[] {
  return [
    ...text.matchAll(/(?<![\w-])([a-z]\w{0,40}(?:_id|_ID|Id|ID))(?:["']|&quot;)?\s{0,3}[:=]\s{0,3}["']?(\d{1,15})\b/dg),
  ].map((match) => {
    const [, name, value] = match as unknown as [string, string, string];
    const expression = (): string => {
      const { pattern = new RegExp(`${name}\\D+(\\d+)`) } = patternAt(text, match.indices![2]![0], value) ?? {};
      return `res.body.match(${pattern})[1]`;
    };
    return { name, value, nouns: nounsOf(name), kind: 'text', place: 'a script of the page', expression };
  });
}
