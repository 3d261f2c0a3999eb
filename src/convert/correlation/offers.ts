import { splitPair } from '../../base/text.ts';
import { quoted } from '../code.ts';
import { decoded, type Pair } from '../plan.ts';
import { isInteger, looksRandom, nounsOf, subjectOf } from './shapes.ts';

/** What a recorded request was answered. */
export interface Answer {
  url: URL;
  /** The request was one that may change data. */
  isWrite: boolean;
  /** The texts in the request's body, as slugs. */
  slugs: ReadonlySet<string>;
  headers: Pair[];
  text: string;
}

/** Code for a text that the client has sent before, or undefined if it has not. */
export type Typed = (text: string) => string | undefined;

/** A value in a response, with the way to read it when the script runs. */
export interface Offer {
  name: string;
  value: string;
  nouns: string[];
  kind: 'json' | 'url' | 'hidden' | 'html' | 'header' | 'text';
  /** Where it is, for people. */
  place: string;
  /** Code over the response `res`. */
  expression(typed: Typed): string;
}

/** A segment or a parameter of a URL. The pattern's group finds it in any URL of that form. */
export interface UrlPart extends Pick<Offer, 'name' | 'value' | 'nouns'> {
  pattern: RegExp;
  isEncoded: boolean;
}

const MAX_JSON_DEPTH = 40;
const MAX_SEGMENTS = 40;
/** These tell of the transfer, and no request repeats them. */
const OF_THE_TRANSFER =
  /^(:.*|content-(?!location).*|date|expires|age|cache-control|vary|server|keep-alive|set-cookie)$/i;

/** Text as it stands in a regular expression. Only printable ASCII is written as it is. */
export const escaped = (text: string): string =>
  text
    .replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&')
    .replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

export const isUrl = (text: string): boolean => /^(https?:\/|\.\.?)?\/\S*$/i.test(text) && text.length < 20_000;

/** A segment that is a plain word is a part only `withWords`: a page has thousands, and none is an id. */
export function partsOf(url: string, withWords = false): UrlPart[] {
  const [, path, query] = /^(?:(?:[a-z]+:)?\/\/[^/?#]*)?([^?#]*)(.*)$/is.exec(url)!;
  const segments = path!.split('/');
  if (segments.length > MAX_SEGMENTS || /^(?!https?:)[a-z]+:(?!\/\/)/i.test(url)) return [];
  const form = segments.map((each) => (/^\d/.test(each) || looksRandom(each) ? '[^/?#]+' : escaped(each)));
  const inPath = segments.flatMap((segment, index): UrlPart[] => {
    if (segment === '' || (!withWords && /^[a-z_-]{1,15}$/.test(segment))) return [];
    const before =
      index === 0 ? '^' : index === 1 && form[0] === '' ? '^(?:\\w+:\\/\\/[^/]+)?\\/' : `${form[index - 1]}\\/`;
    const after = `${form
      .slice(index + 1)
      .map((each) => `\\/${each}`)
      .join('')}(?:[?#]|$)`;
    const part = (value: string, group: string): UrlPart => ({
      name: '',
      value,
      nouns: nounsOf(segments[index - 1] ?? ''),
      pattern: new RegExp(before + group + after),
      isEncoded: segment.includes('%'),
    });
    const [, number, ending] = /^(\d+)(\.[a-z]+|-[a-z][\w-]*)?$/.exec(segment) ?? [];
    if (number === undefined) return [part(decoded(segment) ?? segment, '([^/?#]+)')];
    return ending === undefined
      ? [part(number, '(\\d+)')]
      : [part(segment, '([^/?#]+)'), part(number, '(\\d+)[^/?#]+')];
  });
  const inQuery = [...query!.matchAll(/[?&#]([^=&?#]+)=([^&#]+)/g)].map(([, key, written]): UrlPart => {
    const [name, value] = [key!, written!].map((each) => decoded(each.replaceAll('+', ' ')) ?? each) as Pair;
    const nouns = nounsOf(name);
    // A short value is told from others of its name by the path.
    const lead = looksRandom(value) || form.at(-1) === '' ? '[?&#]' : `${form.at(-1)}\\?(?:.*&)?`;
    const pattern = new RegExp(`${lead}${escaped(key!)}=([^&#]+)`);
    return {
      name,
      value,
      nouns: nouns.length > 0 ? nouns : subjectOf(segments),
      pattern,
      isEncoded: !isInteger(value),
    };
  });
  // A redirect often points at what was just made, as in #comment-7.
  const inFragment = [...query!.matchAll(/#([a-z]+[-_]?)(\d+)$/gi)].map(
    ([, lead, value]): UrlPart => ({
      name: '',
      value: value!,
      nouns: nounsOf(lead!),
      pattern: new RegExp(`#${lead}(\\d+)$`),
      isEncoded: false,
    }),
  );
  return [...inPath, ...inQuery, ...inFragment].filter(({ pattern }) => pattern.test(url));
}

/** Code that takes a part out of the URL that `code` gives. */
const readPart = (code: string, { pattern, isEncoded }: UrlPart): string =>
  isEncoded ? `decodeURIComponent(${code}.match(${pattern})[1])` : `${code}.match(${pattern})[1]`;

/** The offer itself, and the parts of its value if that is a URL. */
function withParts(offer: Offer, isLink = isUrl(offer.value)): Offer[] {
  const parts = isLink ? partsOf(offer.value, true) : [];
  return [
    offer,
    ...parts.map(
      (part): Offer => ({
        ...part,
        kind: 'url',
        place: offer.place,
        expression: (typed) => readPart(offer.expression(typed), part),
      }),
    ),
  ];
}

export const member = (key: string): string => {
  if (isInteger(key)) return `[${key}]`;
  return /^[a-z_$][\w$]*$/i.test(key) ? `.${key}` : `[${quoted(key)}]`;
};

function jsonAt(path: readonly string[]): string {
  const isPlain = path.length > 0 && path.every((key) => /^[\w-]+$/.test(key));
  return isPlain ? `res.json(${quoted(path.join('.'))})` : `res.json()${path.map(member).join('')}`;
}

/** Other VUs change a list, so an item that holds a text which this one sent is found by that text. */
function readJson(root: unknown, path: readonly string[], typed: Typed): string {
  let holder = root as Record<string, unknown>;
  for (const [index, key] of path.slice(0, -1).entries()) {
    const list = holder;
    holder = holder[key] as Record<string, unknown>;
    if (!Array.isArray(list)) continue;
    for (const [label, text] of Object.entries(holder)) {
      const code = typeof text === 'string' ? typed(text) : undefined;
      if (code === undefined || list.filter((item) => item?.[label] === text).length > 1) continue;
      const rest = path.slice(index + 1).map(member);
      return `${jsonAt(path.slice(0, index))}.find((item) => item${member(label)} === ${code})${rest.join('')}`;
    }
  }
  return jsonAt(path);
}

export function jsonOffers({ url, text }: Answer): Offer[] | undefined {
  let root: unknown;
  try {
    root = JSON.parse(text);
  } catch {
    return undefined;
  }
  const subject = subjectOf(url.pathname.split('/'));
  const offers: Offer[] = [];
  const visit = (value: unknown, path: string[]): void => {
    if (typeof value === 'object' && value !== null && path.length < MAX_JSON_DEPTH)
      for (const [key, each] of Object.entries(value)) visit(each, [...path, key]);
    // Parsing rounds a longer number, which is therefore read from the text.
    if (typeof value !== 'string' && !Number.isSafeInteger(value)) return;
    const keys = path.filter((key) => !isInteger(key));
    const name = keys.at(-1) ?? 'id';
    const named = keys.map(nounsOf).filter((nouns) => nouns.length > 0);
    // In a list of things, a wrapper such as `items` says less than the URL.
    const isWrapper =
      named.length === 1 && nounsOf(name).length === 0 && /^(item|entry|hit|object|doc)$/.test(named[0]!.join());
    const nouns = named.length === 0 || isWrapper ? [...named.flat(), ...subject] : named.at(-1)!;
    const place = `the JSON field ${path.join('.')}`;
    const expression = (typed: Typed): string => readJson(root, path, typed);
    offers.push(...withParts({ name, value: String(value), nouns, kind: 'json', place, expression }));
  };
  visit(root, []);
  return offers;
}

/** As k6 spells the keys of `res.headers`. */
export const headerCode = (name: string, response = 'res'): string =>
  `${response}.headers${member(name.toLowerCase().replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase()))}`;

export function headerOffers({ headers }: Answer): Offer[] {
  return headers
    .filter(([name]) => !OF_THE_TRANSFER.test(name))
    .flatMap(([name, value]) => {
      const expression = (): string => headerCode(name);
      const offer: Offer = {
        name,
        value,
        nouns: nounsOf(name),
        kind: 'header',
        place: `the ${name} header`,
        expression,
      };
      return withParts(offer, /location$/i.test(name) || isUrl(value));
    });
}

/** A page that copies a cookie into a header or a field mostly decodes it first. */
export function cookieOffers({ headers }: Answer): Offer[] {
  const cookies = headers.flatMap(([name, value]) => (/^set-cookie$/i.test(name) ? value.split('\n') : []));
  return cookies.flatMap((cookie) => {
    const [name, value] = splitPair(cookie.split(';')[0]!.trim());
    const code = `res.cookies${member(name)}[0].value`;
    const offer = { name, nouns: nounsOf(name), kind: 'header', place: `the cookie ${name}` } as const;
    return [
      { ...offer, value: decoded(value) ?? value, expression: () => `decodeURIComponent(${code})` },
      { ...offer, value, expression: () => code },
    ];
  });
}
