// What the name and the look of a value tell about it.

export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
export const ISO_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?$/;

/** The last word of a name that refers to one thing among others. */
const ID_WORD = /^(ids?|pk|iid|uid|uuid|guid|slug|handle|ref|reference|number|no|key|code|hash|cursor)$/;
/** Words that wrap or number things, and do not say what they are. */
const VAGUE =
  /^(data|result|node|edge|payload|record|row|content|value|attribute|variable|input|api|page|v|x|new|\d+)$/;

export const wordsOf = (name: string): string[] =>
  (name.match(/[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+/g) ?? []).map((word) => word.toLowerCase());

export const isInteger = (value: string): boolean => /^\d+$/.test(value);

export const isIdName = (name: string): boolean => ID_WORD.test(wordsOf(name).at(-1) ?? '');

/** A number that goes up each time a thing changes. */
export const isVersionName = (name: string): boolean => /(version|revision|(^|_)rev|etag|^if-match)$/i.test(name);

const singular = (word: string): string =>
  word
    .replace(/ies$/, 'y')
    .replace(/(?<=ss|x|ch|sh)es$/, '')
    .replace(/(?<![su])s$/, '');

/** What a name is about: `order` for `orderId`, `orders` and `order_ids`. */
export const nounsOf = (name: string): string[] =>
  wordsOf(name)
    .filter((word) => !ID_WORD.test(word))
    .map(singular)
    .filter((word) => !VAGUE.test(word));

/** Whether a program made the value up, so that it cannot turn up twice by chance. */
export function looksRandom(value: string): boolean {
  if (UUID.test(value) || ISO_TIME.test(value)) return true;
  if (!/^(?!\/)[\w.~+/=%:|$*!-]{8,}$/.test(value) || value.includes('://')) return false;
  if (!/[a-z]/i.test(value)) return /\d{6}/.test(value) && !/^-?\d+\.\d+$/.test(value);
  if (/\d{6}|[a-z]{24}|[A-Z]{24}/.test(value) || /^(?=.*\d)[\da-f]+$/i.test(value)) return true;
  const words = wordsOf(value);
  const numbers = words.filter(isInteger).length;
  const isMixed = numbers > 0 || /[a-z][A-Z]/.test(value);
  return (
    (isMixed && words.length > 2 && words.join('').length / words.length < 3) || (numbers > 1 && /\w{12}/.test(value))
  );
}

/** A text as a URL would spell it: `hello-world` for "Hello, world!". */
export const slugOf = (text: string): string => (text.toLowerCase().match(/[\p{L}\d]+/gu) ?? []).join('-');

/** The nouns of the last segment of a path that names a kind of thing: `order` in `/api/orders/7`. */
export const subjectOf = (segments: readonly string[]): string[] =>
  segments
    .filter((segment) => !looksRandom(segment))
    .map((segment) => nounsOf(segment.replace(/\.\w{2,5}$/, '')))
    .filter(
      (nouns) =>
        nouns.length > 0 && !/^(add|create|edit|change|update|delete|list|search|view|show)$/.test(nouns.join()),
    )
    .at(-1) ?? [];
