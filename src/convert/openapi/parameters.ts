import { digitsOf, stringifyWithDigits } from '../digits.ts';
import { type Pair, percentEncoded, textOf } from '../plan.ts';

type Node = Record<string, unknown>;

const SEPARATORS = new Map(
  Object.entries({ ssv: ' ', tsv: '\t', pipes: '|', spaceDelimited: ' ', pipeDelimited: '|' }),
);

export const isCompound = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && digitsOf(value) === undefined;

export const plain = (value: unknown): string =>
  isCompound(value) ? stringifyWithDigits(value) : (digitsOf(value) ?? String(value ?? ''));

const nested = (name: string, value: unknown): Pair[] =>
  isCompound(value)
    ? Object.entries(value).flatMap(([key, each]) => nested(`${name}[${key}]`, each))
    : [[name, plain(value)]];

/** The items of a list, or the names and values of an object. */
function itemsOf(value: unknown, explode: unknown, encode: (text: string) => string): string[] {
  if (!isCompound(value) || Array.isArray(value)) return [value].flat().map((each) => encode(plain(each)));
  return Object.entries(value).map((entry) => entry.map((each) => encode(plain(each))).join(explode ? '=' : ','));
}

/** The names and values that a parameter of a query, a header, a cookie or a form is sent as. */
export function pairsOf(parameter: Node, value: unknown): Pair[] {
  const name = textOf(parameter.name);
  const isInForm = parameter.in !== 'header';
  const { style, collectionFormat, explode = isInForm && (style ?? 'form') === 'form' } = parameter;
  if (!isCompound(value) || parameter.content) return [[name, plain(value)]];
  if (style === 'deepObject') return nested(name, value);
  const isRepeated = 'schema' in parameter ? explode && isInForm : collectionFormat === 'multi';
  if (isRepeated) return Object.entries(value).map(([key, each]) => [Array.isArray(value) ? name : key, plain(each)]);
  return [[name, itemsOf(value, explode, String).join(SEPARATORS.get(textOf(style ?? collectionFormat)) ?? ',')]];
}

/** What takes the place of a parameter in a path. */
export function segmentOf(parameter: Node, value: unknown): string {
  const { style, explode, collectionFormat } = parameter;
  const name = percentEncoded(textOf(parameter.name));
  const items = itemsOf(parameter.content ? plain(value) : value, explode, percentEncoded);
  if (style === 'label') return `.${items.join(explode ? '.' : ',')}`;
  if (style !== 'matrix') return items.join(encodeURI(SEPARATORS.get(textOf(collectionFormat)) ?? ','));
  const lead = explode && isCompound(value) && !Array.isArray(value) ? ';' : `;${name}=`;
  return lead + items.join(explode ? lead : ',');
}
