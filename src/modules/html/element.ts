import {
  type AnyNode,
  attribute,
  attributesOf,
  childNodes,
  childTags,
  closest,
  descendants,
  hasAttribute,
  innerHtml,
  isTag,
  matcher,
  neighbour,
  outerHtml,
  rootOf,
  type Tag,
  textOf,
  walk,
  words,
} from './dom.ts';
import { Selection } from './selection.ts';
import { findAttribute } from './tree.ts';

const XHTML = 'http://www.w3.org/1999/xhtml';

export const NodeType = { ElementNode: 1, TextNode: 3, CommentNode: 8, DocumentNode: 9, DoctypeNode: 10 };

const OTHER_NODES: Record<string, [name: string, type: number]> = {
  text: ['#text', NodeType.TextNode],
  comment: ['#comment', NodeType.CommentNode],
  root: ['#document', NodeType.DocumentNode],
  doctype: ['html', NodeType.DoctypeNode],
};

export class Attribute {
  readonly name: string;
  readonly value: string;
  readonly ownerElement: Element;

  constructor(owner: Element, name: string, value: string) {
    this.name = name;
    this.value = value;
    this.ownerElement = owner;
  }

  localName(): string {
    return this.name;
  }

  namespaceURI(): string {
    return findAttribute(nodeOf(this.ownerElement) as Tag, this.name)?.namespace ?? '';
  }

  prefix(): string {
    return findAttribute(nodeOf(this.ownerElement) as Tag, this.name)?.prefix ?? '';
  }
}

/** The class for each tag name that has its own. */
export const KINDS = new Map<string, typeof Element>();

export function wrap(node: AnyNode, url: string | undefined): Element {
  return new ((isTag(node) && KINDS.get(node.name)) || Element)(node, url);
}

export let nodeOf: (element: Element) => AnyNode;
/** Where the element's page came from, if it came from a response. */
export let urlOf: (element: Element) => string | undefined;

/** Any node of a document. What the DOM has as properties are methods here, as in k6. */
export class Element {
  readonly #node: AnyNode;
  readonly #url: string | undefined;

  constructor(node: AnyNode, url: string | undefined) {
    this.#node = node;
    this.#url = url;
  }

  static {
    nodeOf = (element) => element.#node;
    urlOf = (element) => element.#url;
  }

  selection(): Selection {
    return new Selection([this.#node], this.#url);
  }

  nodeName(): string {
    return isTag(this.#node) ? this.#node.name : OTHER_NODES[this.#node.type]![0];
  }

  nodeType(): number {
    return isTag(this.#node) ? NodeType.ElementNode : OTHER_NODES[this.#node.type]![1];
  }

  nodeValue(): string | undefined {
    return this.#node.type === 'text' || this.#node.type === 'comment' ? this.#node.data : undefined;
  }

  namespaceURI(): string {
    return isTag(this.#node) ? this.#node.namespace : '';
  }

  isDefaultNamespace(): boolean {
    return this.namespaceURI() === XHTML;
  }

  innerHTML(): string {
    return innerHtml(this.#node);
  }

  textContent(): string {
    return this.nodeValue() ?? textOf(this.#node);
  }

  toString(): string {
    return isTag(this.#node) ? '[object html.Node]' : `[object ${this.nodeName()}]`;
  }

  id(): string {
    return this.getAttribute('id') ?? '';
  }

  className(): string | undefined {
    return this.getAttribute('class');
  }

  classList(): string[] {
    return words(this.className());
  }

  lang(): string | undefined {
    return attribute(
      closest(this.#node, (node) => hasAttribute(node, 'lang')),
      'lang',
    );
  }

  attributes(): Record<string, Attribute> {
    return Object.fromEntries(
      attributesOf(this.#node).map(([name, value]) => [name, new Attribute(this, name, value)]),
    );
  }

  getAttribute(name: string): string | undefined {
    return attribute(this.#node, String(name));
  }

  getAttributeNode(name: string): Attribute | undefined {
    const value = this.getAttribute(name);
    return value === undefined ? undefined : new Attribute(this, name, value);
  }

  hasAttribute(name: string): boolean {
    return this.getAttribute(name) !== undefined;
  }

  hasAttributes(): boolean {
    return Object.keys(this.attributes()).length > 0;
  }

  hasChildNodes(): boolean {
    return childNodes(this.#node).length > 0;
  }

  childNodes(): Element[] {
    return this.#all(childNodes(this.#node));
  }

  children(): Element[] {
    return this.#all(childTags(this.#node));
  }

  childElementCount(): number {
    return childTags(this.#node).length;
  }

  firstChild(): Element | undefined {
    return this.#one(childNodes(this.#node)[0]);
  }

  lastChild(): Element | undefined {
    return this.#one(childNodes(this.#node).at(-1));
  }

  firstElementChild(): Element | undefined {
    return this.#one(childTags(this.#node)[0]);
  }

  lastElementChild(): Element | undefined {
    return this.#one(childTags(this.#node).at(-1));
  }

  nextSibling(): Element | undefined {
    return this.#one(this.#node.next);
  }

  previousSibling(): Element | undefined {
    return this.#one(this.#node.prev);
  }

  nextElementSibling(): Element | undefined {
    return this.#one(neighbour(this.#node, 'next'));
  }

  previousElementSibling(): Element | undefined {
    return this.#one(neighbour(this.#node, 'prev'));
  }

  parentElement(): Element | undefined {
    return this.#one(neighbour(this.#node, 'parent'));
  }

  parentNode(): Element | undefined {
    return this.parentElement() ?? this.#one(this.#node.parent);
  }

  ownerDocument(): Element | undefined {
    return this.#one(this.#node.parent && rootOf(this.#node));
  }

  contains(other: unknown): boolean {
    return other instanceof Element && [...walk(other.#node, 'parent'), rootOf(other.#node)].includes(this.#node);
  }

  isSameNode(other: unknown): boolean {
    return other instanceof Element && other.#node === this.#node;
  }

  isEqualNode(other: unknown): boolean {
    return other instanceof Element && outerHtml(other.#node) === outerHtml(this.#node);
  }

  matches(selector: string): boolean {
    return matcher(selector)(this.#node);
  }

  querySelector(selector: string): Element | undefined {
    return this.#one(descendants(this.#node, matcher(selector), 1)[0]);
  }

  querySelectorAll(selector: string): Element[] {
    return this.#all(descendants(this.#node, matcher(selector)));
  }

  getElementsByTagName(name: string): Element[] {
    const wanted = name.toLowerCase();
    return this.#all(
      descendants(this.#node, (node) => isTag(node) && (name === '*' || node.name.toLowerCase() === wanted)),
    );
  }

  getElementsByClassName(names: string): Element[] {
    const wanted = words(names);
    const hasAll = (node: AnyNode): boolean => wanted.every((name) => words(attribute(node, 'class')).includes(name));
    return wanted.length === 0 ? [] : this.#all(descendants(this.#node, hasAll));
  }

  #one(node: AnyNode | null | undefined): Element | undefined {
    return node ? wrap(node, this.#url) : undefined;
  }

  #all(nodes: AnyNode[]): Element[] {
    return nodes.map((node) => wrap(node, this.#url));
  }
}
