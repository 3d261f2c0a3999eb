import { FETCH_MODULE } from '../../program/global-names.ts';
import type { ModuleCatalog, Purpose } from '../../program/program.ts';
import {
  type CallNode,
  type ClassNode,
  calleeOf,
  isCall,
  isClass,
  isFunction,
  isLoop,
  type LoopNode,
  type Node,
  staticName,
} from '../ast.ts';
import type { Body, Scopes } from '../scopes.ts';
import { isWholePattern, visitMember, visitPattern, visitSpread, visitStore } from './access.ts';
import { fillsCollection, visitCall } from './calls.ts';
import { visitClass, visitSuperCall } from './classes.ts';
import { wantsFetch } from './fetch.ts';
import { Graph } from './graph.ts';
import { checkOf, type LoopKind, loopKind } from './loops.ts';
import { readsLastMatch } from './matches.ts';
import { Patches } from './patches.ts';
import { isStable, type Values } from './values.ts';

const NETWORK_MODULE = /^(node:)?(net|tls|dgram|https?|http2)$/;

/**
 * Finds the places that may have to wait. Calls by a name that is bound once are followed exactly, methods and accessors by
 * their name alone, and any other call may reach any function that is used as a value. What this misses, such as `valueOf`
 * in a sum, is caught at run time and becomes an error, never a wrong value.
 */
export class Analysis {
  readonly values: Values;
  readonly purpose: Purpose;
  /** Whether the program can come by Node's promises: it imports one of Node's own modules, or has `fetch`. */
  usesNode = false;
  /** Whether it imports one of Node's network modules, and so may have clients that outlast an iteration. */
  hasClients = false;
  readonly hasFetch: boolean;
  readonly patches: Patches;
  readonly readsLastMatch: boolean;
  readonly hasDirectEval: boolean;
  private readonly graph: Graph;
  private readonly usedAsValue = new Set<Node>();
  private readonly loopKinds = new Map<Node, LoopKind>();

  constructor(
    scopes: Scopes,
    catalog: ModuleCatalog,
    imported: readonly string[],
    purpose: Purpose,
    isInPackage: (node: Node) => boolean,
  ) {
    const graph = new Graph(scopes, catalog);
    this.graph = graph;
    this.values = graph.values;
    this.purpose = purpose;
    this.patches = new Patches(scopes, graph.values);
    this.readsLastMatch = readsLastMatch(scopes, graph.values);
    this.hasDirectEval = [...scopes.owners.keys()].some((node) => this.isDirectEval(node));
    this.hasFetch = imported.includes(FETCH_MODULE) || wantsFetch(scopes, graph.values, isInPackage);
    this.usesNode = this.hasFetch;
    for (const name of imported.flatMap((module) => catalog[module]!.methods ?? [])) graph.methods.of(name).establish();
    graph.generators.implies(graph.iterators);
    for (const node of scopes.owners.keys()) this.visit(node);
    if (purpose === 'conformance') this.assumeTheWorst();

    // A loop may give up its turn only where every frame below it is sure to wait.
    for (const [node, { node: owner }] of scopes.owners) {
      const mayYield = isLoop(node) && isFunction(owner) && !graph.exposed.holds(owner);
      if (mayYield && this.loopKind(node) !== 'short') graph.site(checkOf(node, scopes)).allow();
    }
  }

  /** Only then can a suspension start where this analysis does not look. */
  get hasWaitingValues(): boolean {
    return this.graph.anyValue.holds;
  }

  get hasWaitingGetters(): boolean {
    return this.graph.getters.any.holds;
  }

  isDirectEval(node: Node): boolean {
    if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier') return false;
    return node.callee.name === 'eval' && this.values.globalOf(node.callee) === 'eval';
  }

  mayWait(site: Node): boolean {
    return this.graph.waitsAt.holds(site);
  }

  /** Whether calls by name alone lead from a site to a blocking call. */
  isLikelyToWait(site: Node): boolean {
    return this.graph.waitsAt.of(site).isLikely;
  }

  loopKind(loop: LoopNode): LoopKind {
    const kind = this.loopKinds.get(loop) ?? loopKind(loop, this.graph);
    this.loopKinds.set(loop, kind);
    return kind;
  }

  mayWaitIn(body: Node): boolean {
    return this.graph.waitsIn.holds(body);
  }

  parentMayWait(node: ClassNode): boolean {
    return Boolean(node.superClass) && this.mayWaitIn(node.body);
  }

  sitesOf(body: Body): Node[] {
    return this.graph.sites.get(body)?.filter((site) => this.mayWait(site)) ?? [];
  }

  canWait(body: Body): boolean {
    return this.graph.canWait(body);
  }

  /** Whether a call, or a read of a method, must get the suspendable version of a built-in. */
  needsSuspendable(node: Node): boolean {
    return this.graph.replaced.holds(node);
  }

  fillsCollection(node: Node): boolean {
    return isCall(node) && this.mayWait(node) && fillsCollection(node, this.graph);
  }

  callsBlockingExport(call: CallNode): boolean {
    const value = this.values.of(calleeOf(call));
    return value.kind === 'export' && Boolean(this.graph.catalog[value.module]?.blocking?.includes(value.name));
  }

  mayBeConstructed({ node }: Body): boolean {
    const { scopes, constructed, anyConstructor } = this.graph;
    const parent = scopes.parents.get(node);
    if (parent?.type === 'MethodDefinition') return parent.kind === 'constructor';
    if (parent?.type === 'Property' && (parent.method || parent.kind !== 'init')) return false;
    if (!isFunction(node) || node.type === 'ArrowFunctionExpression' || node.async || node.generator) return false;
    return constructed.has(node) || (anyConstructor.holds && this.usedAsValue.has(node));
  }

  private visit(node: Node): void {
    const { graph } = this;
    if (isCall(node)) visitCall(node, graph);
    if (node.type === 'CallExpression' && node.callee.type === 'Super') visitSuperCall(node, graph);
    else if (node.type === 'MemberExpression') visitMember(node, graph);
    else if (node.type === 'SpreadElement') visitSpread(node, graph);
    else if (node.type === 'ForOfStatement') graph.mayIterate(node.right, graph.site(node));
    else if (node.type === 'YieldExpression' && node.delegate) graph.mayIterate(node.argument, graph.site(node));
    else if (isClass(node)) visitClass(node, graph);
    else if (isWholePattern(node, graph.scopes)) visitPattern(node, graph);
    else if (isFunction(node) && node.generator) {
      // An async generator's methods are the runtime's own, so they can suspend already.
      const resuming = graph.waitsIn.of(node.body);
      resuming.implies(node.async ? graph.iterators : graph.generators);
      for (const name of ['next', 'return', 'throw']) resuming.implies(graph.methods.of(name));
      resuming.implies(graph.anyValue);
    }
    visitStore(node, graph);
    this.visitUse(node);
  }

  /** Notes where a known function, class or module goes out of sight. */
  private visitUse(node: Node): void {
    const { graph } = this;
    const { scopes, exposed } = graph;
    if (node.type === 'Identifier' && !scopes.references.has(node)) return;
    const value = this.values.of(node);
    if (value.kind !== 'function' && value.kind !== 'class' && value.kind !== 'module' && value.kind !== 'export')
      return;
    const parent = scopes.parents.get(node)!;
    if ('module' in value && graph.catalog[value.module] === undefined) this.usesNode = true;
    if ('module' in value && NETWORK_MODULE.test(value.module)) this.hasClients = true;

    if (graph.called.has(node)) {
      if (value.kind !== 'function') return;
      const owner = scopes.owners.get(node)!.node;
      if (isFunction(owner) || owner.type === 'Program') exposed.of(owner).implies(exposed.of(value.node));
      else exposed.of(value.node).establish();
      return;
    }
    const declared =
      node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration'
        ? node.id
        : parent.type === 'VariableDeclarator'
          ? parent.id
          : null;
    if (parent.type === 'ExportSpecifier' || (declared && isStable(scopes.declared.get(declared)))) return;

    if (value.kind === 'module') {
      if (parent.type !== 'MemberExpression' || staticName(parent) === undefined) this.loseSightOfModule(value.module);
      return;
    }
    if (value.kind === 'function') {
      exposed.of(value.node).establish();
      this.usedAsValue.add(value.node);
    }
    graph.mayCall(node, graph.anyValue);
  }

  private loseSightOfModule(module: string): void {
    const { catalog, methods, anyValue } = this.graph;
    for (const name of catalog[module]?.blocking ?? []) {
      methods.of(name).establish();
      anyValue.establish();
    }
  }

  private assumeTheWorst(): void {
    const { graph } = this;
    const { getters, setters } = graph;
    for (const fact of [graph.anyValue, graph.anyConstructor, graph.generators, graph.toJSON]) fact.establish();
    for (const fact of [getters.any, getters.unnamed, setters.any, setters.unnamed]) fact.establish();
    for (const body of graph.scopes.bodies.values()) if (graph.canWait(body)) graph.waitsIn.of(body.node).establish();
  }
}
