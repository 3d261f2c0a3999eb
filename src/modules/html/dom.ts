import type { Options } from 'css-select';
import { Cache } from '../../base/cache.ts';
import { messageOf } from '../../base/failure.ts';
import { requirePackage } from '../../base/packages.ts';
import {
  type AnyNode,
  childNodes,
  type Document,
  findAttribute,
  isTag,
  type Nodes,
  type Tag,
  treeAdapter,
} from './tree.ts';

export { type AnyNode, childNodes, isTag, type Tag };
export type Test = (node: AnyNode) => boolean;

/** Browsers stop nesting at 512. The parser's time grows with the square of the depth. */
const MAX_DEPTH = 2000;

/** Loaded by the first parse, because `k6/http` imports this file. */
let libraries: { parse5: typeof import('parse5'); css: typeof import('css-select') };

let depth = 0;
/** One object for all parses, so that V8 can inline its functions into the parser. */
const limitedAdapter = {
  ...treeAdapter,
  onItemPush(): void {
    if (++depth > MAX_DEPTH) throw new RangeError(`The HTML is nested deeper than ${MAX_DEPTH} elements.`);
  },
  onItemPop: (): void => void depth--,
};

export function parse(html: string): Document {
  libraries ??= {
    parse5: requirePackage<typeof import('parse5')>('parse5'),
    css: requirePackage<typeof import('css-select')>('css-select'),
  };
  depth = 0;
  return libraries.parse5.parse<Nodes>(html, { treeAdapter: limitedAdapter });
}

export const innerHtml = (node: AnyNode): string =>
  'children' in node ? libraries.parse5.serialize<Nodes>(node, { treeAdapter }) : '';

export const outerHtml = (node: AnyNode): string =>
  node.type === 'root' ? innerHtml(node) : libraries.parse5.serializeOuter<Nodes>(node, { treeAdapter });

export const attribute = (node: AnyNode | undefined, name: string): string | undefined =>
  node !== undefined && isTag(node) ? findAttribute(node, name)?.value : undefined;

export const attributesOf = (node: AnyNode): [name: string, value: string][] =>
  isTag(node) ? node.attributes.map(({ name, value }) => [name, value]) : [];

export const hasAttribute = (node: AnyNode, name: string): boolean => attribute(node, name) !== undefined;

export const childTags = (node: AnyNode): Tag[] => childNodes(node).filter(isTag);

export type Direction = 'parent' | 'next' | 'prev';

/** The nearest element in a direction. */
export function neighbour(node: AnyNode, direction: Direction): Tag | undefined {
  let at: AnyNode | null = node[direction];
  while (at !== null && !isTag(at)) at = at[direction];
  return at ?? undefined;
}

/** All elements in a direction, nearest first, up to but without the first that passes `until`. */
export function walk(node: AnyNode, direction: Direction, until?: Test): Tag[] {
  const found: Tag[] = [];
  for (let at = neighbour(node, direction); at !== undefined && !until?.(at); at = neighbour(at, direction))
    found.push(at);
  return found;
}

export const closest = (node: AnyNode, test: Test): AnyNode | undefined =>
  test(node) ? node : walk(node, 'parent').find(test);

export function rootOf(node: AnyNode): AnyNode {
  let root = node;
  while (root.parent !== null) root = root.parent;
  return root;
}

/** In document order, and at most `limit` of them. */
export function descendants(node: AnyNode, test: Test, limit = Number.POSITIVE_INFINITY): AnyNode[] {
  const found: AnyNode[] = [];
  let at = childNodes(node)[0] ?? null;
  while (at !== null && found.length < limit) {
    if (test(at)) found.push(at);
    if (at.type === 'tag' && at.children.length > 0) at = at.children[0]!;
    else {
      while (at.next === null && at.parent !== node) at = at.parent!;
      at = at.next;
    }
  }
  return found;
}

export const textOf = (node: AnyNode): string =>
  node.type === 'text' ? node.data : childNodes(node).map(textOf).join('');

export const named =
  (...names: string[]): Test =>
  (node) =>
    isTag(node) && names.includes(node.name);

export const words = (text: string | undefined): string[] => text?.match(/[^\t\n\f\r ]+/g) ?? [];

/** Text tests that k6's selectors have beyond CSS. There, `:contains` ignores case. */
const ownText = (node: AnyNode): string =>
  childNodes(node)
    .map((child) => (child.type === 'text' ? child.data : ''))
    .join('');
const includes = (text: string, part?: string | null): boolean =>
  text.toLowerCase().includes((part ?? '').replace(/^(["'])(.*)\1$/s, '$2').toLowerCase());
const pseudos = {
  containsown: (node: AnyNode, part?: string | null) => includes(ownText(node), part),
  containsanycase: (node: AnyNode, part?: string | null) => includes(textOf(node), part),
};

/** The text that `:empty` and `:icontains` look at, in which a `br` is a new line. */
const shownText = (node: AnyNode): string => {
  if (node.type === 'text') return node.data;
  return isTag(node) && node.name === 'br' ? '\n' : childNodes(node).map(shownText).join('');
};

type SelectorAdapter = NonNullable<Options<AnyNode, Tag>['adapter']>;

/** How css-select reads the tree. It needs the three searches that are left out only to search by itself. */
const adapter: Omit<SelectorAdapter, 'findAll' | 'findOne' | 'removeSubsets'> = {
  isTag,
  getName: (tag) => tag.name,
  getAttributeValue: attribute,
  hasAttrib: hasAttribute,
  getText: shownText,
  getParent: (node) => node.parent,
  getChildren: childNodes,
  getSiblings: (node) => node.parent?.children ?? [node],
  prevElementSibling: (node) => neighbour(node, 'prev') ?? null,
  existsOne(test, nodes) {
    const passes: Test = (node) => isTag(node) && test(node);
    return nodes.some((node) => passes(node) || descendants(node, passes, 1).length > 0);
  },
};

const selectors = new Cache<Test>(500);

export function matcher(selector: string): Test {
  const known = selectors.get(selector);
  if (known !== undefined) return known;
  try {
    // Results are not cached in the query, which would keep documents alive.
    const query = libraries.css.compile<AnyNode, Tag>(selector.replaceAll(':contains(', ':containsanycase('), {
      adapter: adapter as SelectorAdapter,
      pseudos,
      cacheResults: false,
      relativeSelector: false,
    });
    return selectors.remember(selector, (node) => isTag(node) && query(node));
  } catch (error) {
    throw new SyntaxError(`${JSON.stringify(selector)} is not a valid CSS selector: ${messageOf(error).trim()}`);
  }
}
