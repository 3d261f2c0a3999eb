import { LANGUAGE_GLOBALS } from '../program/global-names.ts';
import type { Analysis } from './analysis/index.ts';
import { isStable } from './analysis/values.ts';
import { childrenOf, type FunctionNode, isCall, isClass, isFunction, isLoop, type Node, walk } from './ast.ts';
import type { Binding, Scopes } from './scopes.ts';

/*
 * Most functions that may wait never do, and the wrapper would be most of their time. So such a function runs as written,
 * and only when a call in it has suspended does it leave by an exception, to go on from that place in a wrapped copy.
 * This plans how the copy finds that place without doing again what was done.
 */

export interface Resumption {
  /** The sites, numbered from 1 in the order in which they end. */
  numbers: Map<Node, number>;
  /**
   * What the copy passes over when it heads for a site with a number above `after`. `instead` stands in for an expression:
   * `'saved'` is its value from the first time, and a number is whether the site is at most that one.
   */
  passed: Map<Node, { after: number; instead: 'saved' | 'nothing' | 'true' | 'null' | number }>;
  /** Declarations whose variables both copies share. */
  shared: Set<Node>;
  /** The shared variables that no closure sees, and that the copy can so take as arguments. */
  handedOver: string[];
}

/** Nested functions are written twice, and theirs four times. */
const MAX_NESTED_TEXT = 1500;

const PASSABLE =
  /^((Call|New|Member|Binary|Unary|Logical|Conditional|Sequence|Assignment|Array|Object)Expression|Property|SpreadElement|TemplateLiteral|(Expression|Return|Throw|If|Block|While|DoWhile|For|Labeled|Switch)Statement|SwitchCase|VariableDeclarat(ion|or))$/;

class Planner {
  readonly plan: Resumption = { numbers: new Map(), passed: new Map(), shared: new Set(), handedOver: [] };
  possible = true;
  private readonly scopes: Scopes;
  private readonly sites: Node[];

  constructor(scopes: Scopes, sites: Node[]) {
    this.scopes = scopes;
    this.sites = sites.toSorted((a, b) => a.end - b.end || b.start - a.start);
    this.sites.forEach((site, index) => void this.plan.numbers.set(site, index + 1));
  }

  /** Notes what comes before the sites in `node`. */
  visit(node: Node): void {
    const last = this.sites.findLast((site) => site !== node && this.holds(node, site));
    if (last === undefined) return;
    if (!PASSABLE.test(node.type) || !this.canPass(node)) this.possible = false;
    for (const child of childrenOf(node)) {
      if (this.numberBy(child) < this.plan.numbers.get(last)!) this.pass(child, node);
      if (child.type === 'VariableDeclaration' && child.kind !== 'var') this.plan.shared.add(child);
      if (this.holdsSite(child)) this.visit(child);
    }
  }

  private holds(node: Node, site: Node): boolean {
    const { start, end } = site.start === site.end ? this.scopes.parents.get(site)! : site;
    return node.start <= start && end <= node.end;
  }

  private holdsSite(node: Node): boolean {
    return this.sites.some((site) => this.holds(node, site));
  }

  private canPass(node: Node): boolean {
    if (node.type === 'ForStatement') return !node.update || !this.holdsSite(node.update);
    if (node.type === 'SwitchCase') return !node.test || !this.holdsSite(node.test);
    if (node.type === 'SwitchStatement') return node.cases.every(({ test }) => !test || this.isFixed(test));
    if (node.type === 'AssignmentExpression' && node.operator !== '=') {
      const binding = this.scopes.references.get(node.left);
      const writes = [...walk(node.right)].some((each) => this.scopes.isWritten(each));
      return binding !== undefined && !binding.captured && !writes;
    }
    return true;
  }

  /** Whether evaluating it again does no harm and gives the same. */
  private isFixed(node: Node): boolean {
    if (node.type !== 'Identifier')
      return isFunction(node) || /^(Literal|ThisExpression|Super|TemplateElement|PrivateIdentifier)$/.test(node.type);
    const { references } = this.scopes;
    return (
      !references.has(node) ||
      isStable(references.get(node)) ||
      (references.get(node) === undefined && LANGUAGE_GLOBALS.has(node.name))
    );
  }

  /** The number of the last site that has ended when `node` has. A loop's check has no width, and comes after its head. */
  private numberBy(node: Node): number {
    return (
      this.sites.findLastIndex((site) => site.end < node.end || (site.end === node.end && site.start !== site.end)) + 1
    );
  }

  private pass(node: Node, parent: Node): void {
    const note = (instead: 'saved' | 'nothing' | 'true' | 'null' | number) =>
      this.plan.passed.set(node, { after: this.numberBy(node), instead });
    const isReference =
      (isCall(parent) && 'callee' in parent && parent.callee === node && parent.type !== 'NewExpression') ||
      this.scopes.isWritten(node);
    // Both copies share it.
    if (node.type === 'FunctionDeclaration') return;
    if (node.type === 'SwitchCase') {
      for (const statement of node.consequent)
        if (statement.type === 'VariableDeclaration') this.plan.shared.add(statement);
    } else if (parent.type === 'IfStatement' || parent.type === 'ConditionalExpression') {
      if (parent.test === node) note(this.numberBy(parent.consequent));
    } else if (isLoop(parent) && parent.type !== 'ForOfStatement') {
      if (parent.type !== 'ForStatement' || parent.update !== node) note(parent.test === node ? 'true' : 'nothing');
    } else if (parent.type === 'LogicalExpression') note(parent.operator === '&&' ? 'true' : 'null');
    else if (
      parent.type === 'VariableDeclarator' ||
      (isReference && node.type !== 'MemberExpression' && this.scopes.isWritten(node))
    )
      return;
    else if (/(Statement|Declaration|Declarator)$/.test(node.type) || parent.type === 'SequenceExpression')
      note('nothing');
    else if (node.type === 'SpreadElement' || (node.type === 'Property' && node.shorthand && !this.isFixed(node.value)))
      this.possible = false;
    else if (node.type === 'Property' || (isReference && node.type === 'MemberExpression')) {
      for (const child of childrenOf(node)) this.pass(child, node);
    } else if (!this.isFixed(node) || (parent.type === 'TemplateLiteral' && node.type === 'Identifier')) note('saved');
  }
}

/** For each variable that a function uses, the parts of its body that do: identifiers, and the functions that hold them. */
function usesIn(node: FunctionNode, scopes: Scopes): Map<Binding | undefined, Node[]> {
  const uses = new Map<Binding | undefined, Node[]>();
  const visit = (each: Node, part: Node): void => {
    const binding = scopes.references.get(each);
    if (binding !== undefined && !uses.get(binding)?.push(part)) uses.set(binding, [part]);
    if (isFunction(part)) for (const child of childrenOf(each)) visit(child, part);
  };
  for (const part of walk(node.body)) visit(part, part);
  return uses;
}

/** A shared variable becomes a `var`, which before its declaration would read as undefined and not throw. */
function readsTooEarly(node: FunctionNode, shared: Set<Node>, scopes: Scopes): boolean {
  const declarators = [...shared].flatMap((each) =>
    each.type === 'VariableDeclaration' && each.kind !== 'var' ? each.declarations : [],
  );
  if (declarators.length === 0) return false;
  const uses = usesIn(node, scopes);
  return declarators.some((declarator) => {
    // The other cases of a `switch` see the variable, and can be reached without passing its line.
    const block = scopes.parents.get(scopes.parents.get(declarator)!)!;
    const seen = new Set<Node>();
    const mayRunEarly = (part: Node): boolean => {
      if (seen.has(part) || (part === declarator.init && isFunction(part))) return false;
      seen.add(part);
      if (part.type === 'FunctionDeclaration') return isUsedEarly(scopes.declared.get(part.id!));
      return part.start < declarator.end || (block.type === 'SwitchCase' && part.start >= block.end);
    };
    const isUsedEarly = (binding: Binding | undefined): boolean => uses.get(binding)?.some(mayRunEarly) ?? false;
    return scopes.bindingsIn(declarator).some(isUsedEarly);
  });
}

/** Undefined if the function must run in its wrapper from the start. */
export function planResumption(
  node: FunctionNode,
  sites: Node[],
  scopes: Scopes,
  analysis: Analysis,
): Resumption | undefined {
  const isSimple = (site: Node): boolean =>
    site.start >= node.body.start &&
    (site.type === 'EmptyStatement' ||
      (!analysis.hasWaitingGetters &&
        !analysis.fillsCollection(site) &&
        /^(Call|New|Member)Expression$/.test(site.type)));
  const isCallee = (site: Node): boolean => site.type === 'MemberExpression' && isCall(scopes.parents.get(site)!);
  if (!sites.every(isSimple) || sites.some(isCallee)) return undefined;

  const planner = new Planner(scopes, sites);
  const { plan } = planner;
  planner.visit(node.body);
  const hoisted = new Set<Node>(node.body.type === 'BlockStatement' ? node.body.body : []);
  let nestedText = 0;
  for (const each of walk(node.body)) {
    if (each.type === 'VariableDeclaration' && (each.kind === 'var' || hoisted.has(each))) plan.shared.add(each);
    if (each.type === 'FunctionDeclaration' && hoisted.has(each)) continue;
    if (isFunction(each)) nestedText += each.end - each.start;
    if (isClass(each) || each.type === 'FunctionDeclaration' || (each.type === 'Identifier' && each.name === 'eval'))
      return undefined;
  }

  const bindings: Binding[] = node.params.flatMap((param) => scopes.bindingsIn(param));
  for (const declaration of plan.shared) {
    const declared = scopes.bindingsIn(declaration);
    // A block makes its variables anew each time, which a closure would notice.
    const isInBlock =
      declaration.type === 'VariableDeclaration' && declaration.kind !== 'var' && !hoisted.has(declaration);
    if (isInBlock && declared.some(({ captured }) => captured)) return undefined;
    bindings.push(...declared);
  }
  plan.handedOver = [...new Set(bindings.filter(({ captured }) => !captured).map(({ name }) => name))];
  const isPossible = planner.possible && nestedText <= MAX_NESTED_TEXT && !readsTooEarly(node, plan.shared, scopes);
  return isPossible ? plan : undefined;
}
