import { drive, type Steps } from '../../runtime/suspension.ts';
import {
  type AnyNode,
  attribute,
  attributesOf,
  childNodes,
  childTags,
  closest,
  type Direction,
  descendants,
  innerHtml,
  isTag,
  matcher,
  neighbour,
  rootOf,
  type Test,
  textOf,
  walk,
} from './dom.ts';
import { Element, nodeOf, wrap } from './element.ts';
import { type FormValue, fieldValue, formValues } from './forms.ts';

type Callback = (index: number, item: unknown) => unknown;

/** The script's callbacks may block. */
function* callEach<T>(items: readonly unknown[], callback: unknown, conclude: (results: unknown[]) => T): Steps<T> {
  if (typeof callback !== 'function') throw new TypeError('each() and map() need a function as their argument.');
  const results: unknown[] = [];
  for (const [index, item] of items.entries()) results.push(yield (callback as Callback)(index, item));
  return conclude(results);
}

/** As jQuery reads `data-` attributes: a number only if nothing is lost by it, and JSON if it is that. */
function dataValue(text: string): unknown {
  if (String(Number(text)) === text && Number.isFinite(Number(text))) return Number(text);
  try {
    return /^(true$|false$|null$|[[{])/.test(text) ? JSON.parse(text) : text;
  } catch {
    return text;
  }
}

const camelCase = (name: string): string => name.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase());

/** A list of nodes of one document, with jQuery's ways to get from it to others. */
export class Selection {
  readonly #nodes: readonly AnyNode[];
  readonly #url: string | undefined;

  constructor(nodes: readonly AnyNode[], url: string | undefined) {
    this.#nodes = nodes;
    this.#url = url;
  }

  attr(name: unknown, fallback?: unknown): unknown {
    return attribute(this.#nodes[0], String(name)) ?? fallback;
  }

  data(key?: unknown): unknown {
    const [node] = this.#nodes;
    if (node === undefined || !isTag(node)) return undefined;
    const entries = attributesOf(node)
      .filter(([name]) => name.startsWith('data-'))
      .map(([name, text]): [string, unknown] => [camelCase(name.slice(5)), dataValue(text)]);
    return key === undefined ? Object.fromEntries(entries) : new Map(entries).get(camelCase(String(key)));
  }

  html(): string | undefined {
    return this.#nodes[0] && innerHtml(this.#nodes[0]);
  }

  text(): string {
    return this.#nodes.map(textOf).join('');
  }

  val(): string | string[] | undefined {
    return this.#nodes[0] && fieldValue(this.#nodes[0]);
  }

  size(): number {
    return this.#nodes.length;
  }

  serializeArray(): FormValue[] {
    return formValues(this.#nodes);
  }

  /** A name that occurs several times gets an array. */
  serializeObject(): Record<string, string | string[]> {
    const fields = new Map<string, string[]>();
    for (const { name, value } of this.serializeArray()) fields.get(name)?.push(value) ?? fields.set(name, [value]);
    return Object.fromEntries([...fields].map(([name, values]) => [name, values.length > 1 ? values : values[0]!]));
  }

  serialize(): string {
    return new URLSearchParams(
      this.serializeArray().map(({ name, value }): [string, string] => [name, value]),
    ).toString();
  }

  get(index?: unknown): Element | Element[] | undefined {
    if (index === undefined) return this.#nodes.map((node) => wrap(node, this.#url));
    const node = this.#nodes.at(Number(index));
    return node && wrap(node, this.#url);
  }

  toArray(): Selection[] {
    return this.#nodes.map((node) => this.#of([node]));
  }

  each(callback: unknown): Selection {
    return drive(callEach(this.get() as Element[], callback, () => this));
  }

  map(callback: unknown): unknown[] {
    return drive(callEach(this.toArray(), callback, (results) => results));
  }

  eq(index: unknown): Selection {
    const node = this.#nodes.at(Number(index));
    return this.#of(node === undefined ? [] : [node]);
  }

  first(): Selection {
    return this.eq(0);
  }

  last(): Selection {
    return this.eq(-1);
  }

  slice(start?: number, end?: number): Selection {
    return this.#of(this.#nodes.slice(start, end));
  }

  filter(selector: unknown): Selection {
    return this.#sift(selector, true, (nodes) => this.#of(nodes));
  }

  not(selector: unknown): Selection {
    return this.#sift(selector, false, (nodes) => this.#of(nodes));
  }

  is(selector: unknown): boolean {
    return this.#sift(selector, true, (nodes) => nodes.length > 0);
  }

  has(selector: unknown): Selection {
    const test = Selection.#test(selector);
    return this.#of(this.#nodes.filter((node) => descendants(node, test, 1).length > 0));
  }

  add(selector: unknown): Selection {
    const test = Selection.#test(selector);
    const added =
      selector instanceof Selection
        ? selector.#nodes
        : this.#nodes.slice(0, 1).flatMap((node) => descendants(rootOf(node), test));
    return this.#of([...new Set([...this.#nodes, ...added])]);
  }

  /** Where the first node stands among its siblings; or where the first match of `selector` stands in this list. */
  index(selector?: unknown): number {
    if (selector !== undefined) return this.#nodes.findIndex(Selection.#test(selector));
    return this.#nodes[0] === undefined ? -1 : walk(this.#nodes[0], 'prev').length;
  }

  find(selector: unknown): Selection {
    const test = Selection.#test(selector);
    return this.#gather((node) => descendants(node, test));
  }

  single(selector: unknown): Selection {
    const test = Selection.#test(selector);
    return this.#gather((node) => descendants(node, test, 1)).first();
  }

  closest(selector: unknown): Selection {
    const test = Selection.#test(selector);
    return this.#gather((node) => closest(node, test) ?? []);
  }

  contents(): Selection {
    return this.#gather(childNodes);
  }

  children(selector?: unknown): Selection {
    return this.#gather(childTags, selector);
  }

  siblings(selector?: unknown): Selection {
    return this.#gather((node) => [...walk(node, 'prev').reverse(), ...walk(node, 'next')], selector);
  }

  parent(selector?: unknown): Selection {
    return this.#step('parent', selector);
  }

  parents(selector?: unknown): Selection {
    return this.#walk('parent', null, selector);
  }

  parentsUntil(until?: unknown, selector?: unknown): Selection {
    return this.#walk('parent', until, selector);
  }

  next(selector?: unknown): Selection {
    return this.#step('next', selector);
  }

  nextAll(selector?: unknown): Selection {
    return this.#walk('next', null, selector);
  }

  nextUntil(until?: unknown, selector?: unknown): Selection {
    return this.#walk('next', until, selector);
  }

  prev(selector?: unknown): Selection {
    return this.#step('prev', selector);
  }

  prevAll(selector?: unknown): Selection {
    return this.#walk('prev', null, selector);
  }

  prevUntil(until?: unknown, selector?: unknown): Selection {
    return this.#walk('prev', until, selector);
  }

  static #test(selector: unknown): Test {
    if (typeof selector === 'string') return matcher(selector);
    if (selector instanceof Element) return (node) => node === nodeOf(selector);
    if (!(selector instanceof Selection))
      throw new TypeError(`A selector must be a string, a Selection or an Element, but got ${String(selector)}.`);
    const nodes = new Set(selector.#nodes);
    return (node) => nodes.has(node);
  }

  #of(nodes: readonly AnyNode[]): Selection {
    return new Selection(nodes, this.#url);
  }

  #sift<T>(selector: unknown, wanted: boolean, conclude: (nodes: AnyNode[]) => T): T {
    const keep = (verdicts: unknown[]): T => conclude(this.#nodes.filter((_, at) => Boolean(verdicts[at]) === wanted));
    if (typeof selector === 'function') return drive(callEach(this.toArray(), selector, keep));
    return keep(this.#nodes.map(Selection.#test(selector)));
  }

  #gather(reach: (node: AnyNode) => AnyNode | AnyNode[], selector?: unknown): Selection {
    const nodes = [...new Set(this.#nodes.flatMap((node) => reach(node)))];
    return this.#of(selector ? nodes.filter(Selection.#test(selector)) : nodes);
  }

  #step(direction: Direction, selector: unknown): Selection {
    return this.#gather((node) => neighbour(node, direction) ?? [], selector);
  }

  #walk(direction: Direction, until: unknown, selector: unknown): Selection {
    const stop = until ? Selection.#test(until) : undefined;
    return this.#gather((node) => walk(node, direction, stop), selector);
  }
}
