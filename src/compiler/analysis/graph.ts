import type { ModuleCatalog } from '../../program/program.ts';
import { initialisersOf, type Node, type NodeOf, staticName } from '../ast.ts';
import type { Body, Scopes } from '../scopes.ts';
import { Fact, Facts } from './fact.ts';
import { NATIVE_NAMES, storesDynamically } from './members.ts';
import { Values } from './values.ts';

/** What is known of the getters, or of the setters. */
export class Accessors {
  readonly named = new Facts<string>();
  /** One whose name is worked out at run time, so that any access may reach it. */
  readonly unnamed = new Fact('sceptical');
  /** An access whose name is worked out at run time may wait. */
  readonly any = new Fact('sceptical');

  reach(name: string | undefined, site: Fact): void {
    if (name === undefined) this.any.implies(site);
    else {
      this.named.of(name).implies(site);
      this.unnamed.implies(site);
    }
  }
}

/** The facts about waiting, and how they follow from one another. */
export class Graph {
  readonly scopes: Scopes;
  readonly values: Values;
  readonly catalog: ModuleCatalog;
  /** The places in each body at which it may wait. */
  readonly sites = new Map<Body, Node[]>();
  /** By site: it may wait. */
  readonly waitsAt = new Facts<Node>();
  /** By body: running it may wait. By class: making an instance may. */
  readonly waitsIn = new Facts<Node>();
  /** By call or read: the built-in that it may reach needs its suspendable version. */
  readonly replaced = new Facts<Node>();
  /** By function: some caller of it may be unable to wait. */
  readonly exposed = new Facts<Node>();
  readonly methods = new Facts<string>();
  readonly getters = new Accessors();
  readonly setters = new Accessors();
  /** Some function that is passed around as a value may wait. */
  readonly anyValue = new Fact('guess');
  /** Some `new` of an unknown function may wait. */
  readonly anyConstructor = new Fact();
  readonly toJSON = new Fact('sceptical');
  /** Resuming some generator may wait. */
  readonly generators = new Fact();
  /** Going through some iterable may wait. */
  readonly iterators = new Fact();
  /** Expressions whose only use is to be called, by the body in which they stand. */
  readonly called = new Set<Node>();
  readonly constructed = new Set<Node>();
  /** Without this, a method with a built-in's name is the built-in, unless the program gives that name a function. */
  private readonly anyNameMayWait: boolean;

  constructor(scopes: Scopes, catalog: ModuleCatalog) {
    this.scopes = scopes;
    this.catalog = catalog;
    this.values = new Values(scopes);
    this.methods.of('toJSON').implies(this.toJSON);
    this.anyNameMayWait = storesDynamically(scopes, this.values);
  }

  site(node: Node, body = this.scopes.owners.get(node)!): Fact {
    const sites = this.sites.get(body);
    if (sites) sites.push(node);
    else this.sites.set(body, [node]);
    const site = this.waitsAt.of(node);
    if (this.canWait(body)) site.implies(this.waitsIn.of(body.node));
    return site;
  }

  /** To wait, a class's fields move into methods, where a computed name would be worked out at the wrong time. */
  canWait({ node }: Body): boolean {
    if (node.type !== 'PropertyDefinition' && node.type !== 'StaticBlock') return true;
    const owner = this.scopes.parents.get(this.scopes.parents.get(node)!) as NodeOf<'ClassExpression'>;
    const all = initialisersOf(owner, node.type === 'StaticBlock' || node.static);
    return all.slice(all.indexOf(node)).every((each) => each.type === 'StaticBlock' || staticName(each) !== undefined);
  }

  /** The same as `mayCall`, for an expression that has no other use. */
  calls(callee: Node, result: Fact): void {
    this.called.add(callee);
    this.mayCall(callee, result);
  }

  /** Makes `result` hold if calling `node` may wait. */
  mayCall(node: Node, result: Fact): void {
    const value = this.values.of(node);
    if (value.kind === 'function' || value.kind === 'class') this.waitsIn.of(value.node).implies(result);
    else if (value.kind === 'export') {
      if (this.catalog[value.module]?.blocking?.includes(value.name)) result.establish();
      // The script may have put a function of its own there.
      else this.methods.of(value.name).implies(result);
    } else if (value.kind === 'unknown') {
      const name = node.type === 'MemberExpression' ? staticName(node) : undefined;
      if (name === undefined || node.type !== 'MemberExpression') this.anyValue.implies(result);
      else this.mayCallMethod(node, name, result);
    }
  }

  /** Makes `result` hold if going through `node` may wait. */
  mayIterate(node: Node | null | undefined, result: Fact): void {
    if (!node || !this.values.isNativeIterable(node)) this.iterators.implies(result);
  }

  private mayCallMethod(member: NodeOf<'MemberExpression'>, name: string, result: Fact): void {
    const object = this.values.of(member.object);
    const global = object.kind === 'global' && !/^global(This)?$/.test(object.name) ? object.name : undefined;
    const isBuiltIn = object.kind === 'built-in' || global !== undefined;
    const native = global === 'console' || (NATIVE_NAMES.has(name) && (isBuiltIn || !this.anyNameMayWait));
    if (!native || (global === 'Reflect' && /^(apply|construct)$/.test(name))) this.anyValue.implies(result);
    if (global === undefined || this.values.patchedGlobals.has(global)) this.methods.of(name).implies(result);
  }
}
