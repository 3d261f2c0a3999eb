import type { AnyNode, Document, Element as Tag } from 'domhandler';
import type { Htmlparser2TreeAdapterMap } from 'parse5-htmlparser2-tree-adapter';
import { Cache } from '../../base/cache.ts';
import { messageOf } from '../../base/failure.ts';
import { requirePackage } from '../../base/packages.ts';

export type { AnyNode, Tag };
export type Test = (node: AnyNode) => boolean;

/** Browsers stop nesting at 512. The parser's time grows with the square of the depth. */
const MAX_DEPTH = 2000;

function loadLibraries() {
  const { adapter } = requirePackage<typeof import('parse5-htmlparser2-tree-adapter')>(
    'parse5-htmlparser2-tree-adapter',
  );
  return {
    parse5: requirePackage<typeof import('parse5')>('parse5'),
    // What a `template` holds is simply its children, so that selectors reach it.
    adapter: { ...adapter, setTemplateContent() {}, getTemplateContent: (template: unknown) => template as Document },
    css: requirePackage<typeof import('css-select')>('css-select'),
  };
}

/** Loaded by the first parse, because `k6/http` imports this file. */
let libraries: ReturnType<typeof loadLibraries>;

export function parse(html: string): Document {
  libraries ??= loadLibraries();
  let depth = 0;
  const treeAdapter = {
    ...libraries.adapter,
    onItemPush(): void {
      if (++depth > MAX_DEPTH) throw new RangeError(`The HTML is nested deeper than ${MAX_DEPTH} elements.`);
    },
    onItemPop: (): void => void depth--,
  };
  return libraries.parse5.parse<Htmlparser2TreeAdapterMap>(html, { treeAdapter });
}

export const innerHtml = (node: AnyNode): string =>
  'children' in node
    ? libraries.parse5.serialize<Htmlparser2TreeAdapterMap>(node, { treeAdapter: libraries.adapter })
    : '';

export const outerHtml = (node: AnyNode): string =>
  node.type === 'root'
    ? innerHtml(node)
    : libraries.parse5.serializeOuter<Htmlparser2TreeAdapterMap>(node, { treeAdapter: libraries.adapter });

export const isTag = (node: AnyNode): node is Tag => 'attribs' in node;

export const attribute = (node: AnyNode | undefined, name: string): string | undefined =>
  node !== undefined && isTag(node) && Object.hasOwn(node.attribs, name) ? node.attribs[name] : undefined;

export const hasAttribute = (node: AnyNode, name: string): boolean => attribute(node, name) !== undefined;

export const childNodes = (node: AnyNode): AnyNode[] => ('children' in node ? node.children : []);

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
  const visit = (parent: AnyNode): void => {
    for (const child of childNodes(parent)) {
      if (found.length >= limit) return;
      if (test(child)) found.push(child);
      visit(child);
    }
  };
  visit(node);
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

const selectors = new Cache<Test>(500);

export function matcher(selector: string): Test {
  const known = selectors.get(selector);
  if (known !== undefined) return known;
  try {
    // Results are not cached in the query, which would keep documents alive.
    const query = libraries.css.compile<AnyNode, AnyNode>(selector.replaceAll(':contains(', ':containsanycase('), {
      pseudos,
      cacheResults: false,
      relativeSelector: false,
    });
    return selectors.remember(selector, (node) => isTag(node) && query(node));
  } catch (error) {
    throw new SyntaxError(`${JSON.stringify(selector)} is not a valid CSS selector: ${messageOf(error).trim()}`);
  }
}
