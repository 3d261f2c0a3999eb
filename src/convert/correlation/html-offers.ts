import {
  type AnyNode,
  attribute,
  attributesOf,
  childTags,
  closest,
  descendants,
  isTag,
  named,
  parse,
  type Tag,
  textOf,
} from '../../modules/html/dom.ts';
import { quoted } from '../code.ts';
import { type Answer, type Offer, partsOf, type Typed, type UrlPart } from './offers.ts';
import { looksRandom, nounsOf, subjectOf } from './shapes.ts';

/** Where a page holds URLs. The script's function `fromLink` reads the same ones. */
export const LINK_ATTRIBUTES = ['href', 'action', 'formaction', 'src'];
const MAX_LABEL = 80;

const linkOf = (tag: Tag): string | undefined => LINK_ATTRIBUTES.map((name) => attribute(tag, name)).find(Boolean);
const shownText = (node: AnyNode): string => textOf(node).trim();
const isQuotable = (text: string | undefined): text is string => text !== undefined && /^[\w .:$[\]-]+$/.test(text);

/** The element's own text, and the texts in its row of a table or a list. */
function labelsOf(tag: Tag): string[] {
  const row = closest(tag, named('tr', 'li'));
  return [tag, ...(row === undefined ? [] : descendants(row, isTag))].map(shownText);
}

/** A link is chosen as the person chose it: by a text that they typed, or by its own. Otherwise by its position. */
function readLink(tag: Tag, part: UrlPart, links: readonly Tag[], typed: Typed): string {
  const valueIn = (link: Tag): string | undefined => part.pattern.exec(linkOf(link)!)?.[1];
  const rivals = links.filter((link) => valueIn(link) !== undefined);
  const finds = (label: string): boolean =>
    valueIn(rivals.find((link) => labelsOf(link).includes(label))!) === valueIn(tag);
  const own = rivals.filter((link) => valueIn(link) === valueIn(tag));
  const sent = own.flatMap(labelsOf).find((label) => typed(label) !== undefined && finds(label));
  const text = shownText(tag);
  const isOnlyOne = own.length === rivals.length;
  const isStable = text !== '' && text.length <= MAX_LABEL && !text.includes(part.value) && !looksRandom(text);
  const isTelling = isStable && rivals.every((link) => own.includes(link) || shownText(link) !== text) && finds(text);
  let choice: string | number | undefined = rivals.indexOf(own[0]!) || undefined;
  if (sent !== undefined) choice = typed(sent);
  else if (isTelling && !isOnlyOne) choice = quoted(text);
  const code = `fromLink(res, ${part.pattern}${choice === undefined ? '' : `, ${choice}`})`;
  return part.isEncoded ? `decodeURIComponent(${code})` : code;
}

export function htmlOffers({ url, text }: Answer): Offer[] {
  let tags: Tag[];
  try {
    tags = descendants(parse(text), isTag) as Tag[];
  } catch {
    // The page is nested too deeply. Its text is still searched.
    return [];
  }
  const subject = subjectOf(url.pathname.split('/'));
  const [fields, others]: [Offer[], Offer[]] = [[], []];

  /** An attribute of an element, or its text, which a selector on the attribute `key` finds. */
  const offer = (tag: Tag, name: string, key: [name: string, value?: string], from?: string): Offer => {
    const read = (each: Tag): string => (from === undefined ? shownText(each) : (attribute(each, from) ?? ''));
    const selector = `${tag.name}[${key[0]}${key[1] === undefined ? '' : `="${key[1]}"`}]`;
    const isSelected = (each: Tag): boolean =>
      each.name === tag.name &&
      attribute(each, key[0]) !== undefined &&
      (key[1] ?? attribute(each, key[0])) === attribute(each, key[0]);
    const expression = (): string => {
      const selected = tags.filter(isSelected);
      const index = selected.findIndex((each) => read(each) === read(tag));
      const position = index > 0 || (from === undefined && selected.length > 1) ? `.eq(${index})` : '';
      return `res.html().find(${quoted(selector)})${position}.${from === undefined ? 'text().trim()' : `attr(${quoted(from)})`}`;
    };
    const nouns = nounsOf(name);
    const kind = attribute(tag, 'type')?.toLowerCase() === 'hidden' ? 'hidden' : 'html';
    return { name, value: read(tag), nouns: nouns.length > 0 ? nouns : subject, kind, place: selector, expression };
  };

  for (const tag of tags.filter(({ name }) => /^[\w-]+$/.test(name))) {
    const key = ['name', 'property', 'id'].find((each) => isQuotable(attribute(tag, each)));
    const name = key === undefined ? '' : attribute(tag, key)!;
    if (key !== undefined && !looksRandom(name.replace(/[$:.[\]]/g, ' '))) {
      const from = { input: 'value', button: 'value', meta: 'content' }[tag.name];
      if (typeof from === 'string') fields.push(offer(tag, name, [key, name], from));
      else if (childTags(tag).length === 0 && tag.name !== 'script') others.push(offer(tag, name, [key, name]));
    }
    for (const [each] of attributesOf(tag))
      if (/^data-[\w-]+$/.test(each)) others.push(offer(tag, each.slice(5), [each], each));
  }

  const links = tags.filter((tag) => linkOf(tag) !== undefined);
  const inLinks = links.flatMap((tag) =>
    partsOf(linkOf(tag)!).map(
      (part): Offer => ({
        ...part,
        kind: 'url',
        place: tag.name === 'form' ? "a form's action" : 'a link',
        expression: (typed) => readLink(tag, part, links, typed),
      }),
    ),
  );
  return [...fields, ...inLinks, ...others];
}
