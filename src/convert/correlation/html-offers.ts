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
import { type Answer, isUrl, type Offer, partsOf, type Typed, type UrlPart } from './offers.ts';
import { looksRandom, nounsOf, subjectOf } from './shapes.ts';

/** Any other attribute holds a URL only if its value looks like one. */
const LINK_ATTRIBUTE = /^(href|action|formaction|src)$/;
const MAX_LABEL = 80;

const shownText = (node: AnyNode): string => textOf(node).trim();
const isQuotable = (text: string | undefined): text is string => text !== undefined && /^[\w .:$[\]-]+$/.test(text);

/** The element's own text, and the texts in its row of a table or a list. */
function labelsOf(tag: Tag): string[] {
  const row = closest(tag, named('tr', 'li'));
  return [tag, ...(row === undefined ? [] : descendants(row, isTag))].map(shownText);
}

/** A link is chosen as the person chose it: by a text that they typed, or by its own. Otherwise by its position. */
function readLink(tag: Tag, part: UrlPart, from: string, tags: readonly Tag[], typed: Typed): string {
  const valueIn = (link: Tag): string | undefined => part.pattern.exec(attribute(link, from) ?? '')?.[1];
  const rivals = tags.filter((link) => valueIn(link) !== undefined);
  const finds = (label: string): boolean =>
    valueIn(rivals.find((link) => labelsOf(link).includes(label))!) === valueIn(tag);
  const own = rivals.filter((link) => valueIn(link) === valueIn(tag));
  const sent = own.flatMap(labelsOf).find((label) => typed(label) !== undefined && finds(label));
  const text = shownText(tag);
  const isOnlyOne = own.length === rivals.length;
  const isStable = text !== '' && text.length <= MAX_LABEL && !text.includes(part.value) && !looksRandom(text);
  const isTelling = isStable && rivals.every((link) => own.includes(link) || shownText(link) !== text) && finds(text);
  // What was just added to a list is mostly at its top or at its end.
  let choice: string | number | undefined = rivals.indexOf(own[0]!) || undefined;
  if (choice !== undefined && own.includes(rivals.at(-1)!)) choice = -1;
  if (sent !== undefined) choice = typed(sent);
  else if (isTelling && !isOnlyOne) choice = quoted(text);
  const code = `fromLink(res, ${quoted(from)}, ${part.pattern}${choice === undefined ? '' : `, ${choice}`})`;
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

  const inLinks = tags.flatMap((tag) =>
    attributesOf(tag)
      .filter(([from, value]) => LINK_ATTRIBUTE.test(from) || (/^[\w-]+$/.test(from) && isUrl(value)))
      .flatMap(([from, value]) =>
        partsOf(value).map(
          (part): Offer => ({
            ...part,
            kind: 'url',
            place: from === 'href' ? 'a link' : `the URL in ${tag.name}[${from}]`,
            expression: (typed) => readLink(tag, part, from, tags, typed),
          }),
        ),
      ),
  );
  return [...fields, ...inLinks, ...others];
}
