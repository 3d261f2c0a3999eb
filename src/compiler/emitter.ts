import type { Analysis } from './analysis/index.ts';
import { type ClassNode, childrenOf, type FunctionNode, isCall, isFunction, type Node } from './ast.ts';
import type { Locator } from './locator.ts';
import { findRenamed } from './names.ts';
import { Printer } from './printer.ts';
import type { Resumption } from './resumption.ts';
import type { Body, Scopes } from './scopes.ts';

/** A piece of output: text, a node to compile, or several of these. */
export type Piece = string | number | Node | (() => void) | readonly Piece[];

/** Writes a node in another form and returns true, or returns false to leave it to `otherwise`, the later rewrites. */
export type Rewrite = (node: Node, emitter: Emitter, otherwise: () => void) => boolean;

/**
 * How a body is compiled.
 * - `plain`: as written.
 * - `tail`: it waits only in calls whose result it returns, so it needs no wrapper.
 * - `blocking`, `async`: moved into an async arrow.
 * - `hopeful`: as written, until a call suspends. Then a `blocking` copy takes over.
 * - `generator`: it waits by yielding.
 * - `refusing`: it cannot wait, so a call in it that has to is an error.
 */
export type Mode = 'plain' | 'tail' | 'blocking' | 'async' | 'hopeful' | 'generator' | 'refusing';

export const isWrapped = (mode: Mode): boolean => mode === 'blocking' || mode === 'async';

/** The variables that compiled code adds, none of which the bundle uses. */
function namesFor(source: string) {
  let prefix = '$lw';
  while (source.includes(prefix)) prefix += '_';
  return {
    stack: prefix,
    helpers: `${prefix}h`,
    globals: `${prefix}g`,
    exports: `${prefix}x`,
    frame: `${prefix}f`,
    temp: `${prefix}t`,
    result: `${prefix}r`,
    outcome: `${prefix}o`,
    error: `${prefix}e`,
    param: `${prefix}p`,
    self: `${prefix}c`,
    made: `${prefix}m`,
    site: `${prefix}k`,
    limit: `${prefix}n`,
  };
}

/** Walks the tree and prints it, copying whatever no rewrite claims. */
export class Emitter {
  readonly printer: Printer;
  readonly names: ReturnType<typeof namesFor>;
  readonly source: string;
  readonly scopes: Scopes;
  readonly analysis: Analysis;
  /** The user's file from which the top-level statement being written came. */
  file = '';
  /** Whether that file is one of an npm package. */
  isInPackage = false;
  /** Whether VUs must know which file they are loading. Only `open` asks. */
  readonly tracksFile: boolean;
  private readonly rewrites: readonly Rewrite[];
  readonly origins: Locator;
  /** The true names of the functions and classes that bundling has renamed. */
  readonly renamed: ReadonlyMap<Node, string>;
  /** Where each function and class stands in the compiled code. */
  readonly spans: [node: FunctionNode | ClassNode, start: number, end: number][] = [];
  /** The plans of the bodies that are being written in two copies. */
  readonly resumptions = new Map<Body, Resumption>();
  /** Parts of an optional chain: those that have been evaluated into a variable, and those that must stay as they are. */
  readonly substitutes = new Map<Node, string>();
  readonly unbracketed = new Set<Node>();
  private readonly temps = new Map<Body, string[]>();
  private tempCount = 0;
  private readonly modes = new Map<Body, Mode>();

  constructor(source: string, scopes: Scopes, analysis: Analysis, origins: Locator, rewrites: readonly Rewrite[]) {
    this.origins = origins;
    this.renamed = findRenamed(scopes, origins);
    this.source = source;
    this.scopes = scopes;
    this.analysis = analysis;
    this.rewrites = rewrites;
    this.printer = new Printer(source);
    this.names = namesFor(source);
    this.tracksFile = /\bopen\b/.test(source);
  }

  /** Whether this is the script's own code beside network clients, whose timers and promises follow Node's rules, not k6's. */
  get isBesideClients(): boolean {
    return this.analysis.hasClients && !this.isInPackage;
  }

  emit(node: Node, firstRewrite = 0): void {
    let next = firstRewrite;
    const otherwise = (): void => this.emit(node, next);
    while (next < this.rewrites.length) if (this.rewrites[next++]!(node, this, otherwise)) return;
    this.copy(node);
  }

  /** Writes a node as it stands from `start` on, compiling its children. */
  copy(node: Node, start = node.start, emit = (child: Node): void => this.emit(child)): void {
    let at = start;
    for (const child of childrenOf(node)) {
      this.printer.copy(at, child.start);
      emit(child);
      at = child.end;
    }
    this.printer.copy(at, node.end);
  }

  /** A template tag that writes code on behalf of `position`, or hidden from stack traces without one. */
  at(position?: number): (texts: TemplateStringsArray, ...pieces: Piece[]) => void {
    const write = (piece: Piece): void => {
      if (typeof piece === 'string' || typeof piece === 'number') this.printer.write(String(piece), position);
      else if (typeof piece === 'function') piece();
      else if ('type' in piece) this.emit(piece);
      else piece.forEach(write);
    };
    return (texts, ...pieces) => write(texts.flatMap((text, index) => [text, pieces[index] ?? '']));
  }

  /** A new variable of the body in which a node stands. */
  temp(node: Node): string {
    const body = this.scopes.owners.get(node)!;
    const name = `${this.names.temp}${this.tempCount++}`;
    const temps = this.temps.get(body) ?? [];
    this.temps.set(body, temps);
    temps.push(name);
    return name;
  }

  /** Declares a body's variables. It is written last, when they are known, and hoisting does the rest. */
  declareTemps(body: Body): Piece {
    return () => {
      this.printer.write(`var ${[this.names.temp, ...(this.temps.get(body) ?? [])].join(', ')};`);
      this.temps.delete(body);
    };
  }

  /** Notes where the text of a function or class is written. */
  span(node: FunctionNode | ClassNode, write: () => void): void {
    const start = this.printer.length;
    write();
    this.spans.push([node, start, this.printer.length]);
  }

  /** The mode of the body in which a node stands. */
  modeAt(node: Node): Mode {
    return this.modeOf(this.scopes.owners.get(node)!);
  }

  modeOf(body: Body): Mode {
    const mode = this.modes.get(body) ?? this.chooseMode(body);
    this.modes.set(body, mode);
    return mode;
  }

  /** Writes with a body in another mode than its own. */
  inMode(body: Body, mode: Mode, write: () => void): void {
    const own = this.modeOf(body);
    this.modes.set(body, mode);
    write();
    this.modes.set(body, own);
  }

  private chooseMode(body: Body): Mode {
    const { node } = body;
    const { analysis } = this;
    if (!analysis.canWait(body)) return 'refusing';
    if (node.type === 'Program' ? this.hasTopLevelAwait(body) : isFunction(node) && node.async && !node.generator)
      return 'async';
    const forced = analysis.purpose === 'conformance';
    const sites = analysis.sitesOf(body);
    const waits = sites.length > 0 || forced;
    if (node.type === 'BlockStatement') return waits || this.isInAsyncGenerator(body) ? 'generator' : 'plain';
    if (isFunction(node) && node.generator) return sites.length > 0 ? 'blocking' : 'plain';
    if (!waits) return 'plain';
    const isTail = (site: Node): boolean =>
      (isCall(site) || site.type === 'MemberExpression') && this.isTail(site, node);
    const needsWrapper =
      forced || analysis.mayBeConstructed(body) || sites.some((site) => analysis.fillsCollection(site));
    return !needsWrapper && !analysis.hasWaitingGetters && sites.every(isTail) ? 'tail' : 'blocking';
  }

  isInAsyncGenerator({ node }: Body): boolean {
    const parent = this.scopes.parents.get(node)!;
    return node.type === 'BlockStatement' && isFunction(parent) && parent.async;
  }

  private hasTopLevelAwait(program: Body): boolean {
    for (const [node, owner] of this.scopes.owners) {
      if (owner === program && (node.type === 'AwaitExpression' || (node.type === 'ForOfStatement' && node.await)))
        return true;
    }
    return false;
  }

  /** Whether nothing is left for `owner` to do once `node` has its value. */
  private isTail(node: Node, owner: Node): boolean {
    let parent = this.scopes.parents.get(node)!;
    if (node.type === 'CallExpression' && node.callee.type === 'Super') return false;
    if (parent === owner) return owner.type === 'ArrowFunctionExpression' && owner.body === node;
    if (parent.type === 'ConditionalExpression') return parent.test !== node && this.isTail(parent, owner);
    if (parent.type === 'LogicalExpression') return parent.right === node && this.isTail(parent, owner);
    if (parent.type !== 'ReturnStatement') return false;
    for (; parent !== owner; parent = this.scopes.parents.get(parent)!) {
      if (parent.type === 'TryStatement' || parent.type === 'ForOfStatement') return false;
    }
    return true;
  }
}

export const separated = (pieces: readonly Piece[], separator = ', '): Piece[] =>
  pieces.flatMap((piece, index) => (index === 0 ? [piece] : [separator, piece]));
