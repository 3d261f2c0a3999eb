import { isBuiltin } from 'node:module';
import { LANGUAGE_GLOBALS, NODE_GLOBALS } from '../../program/global-names.ts';
import { isClass, isFunction, type Node, type NodeOf, staticName } from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import { isStable, type Values } from './values.ts';

/*
 * A script can change an object that all VUs share only by writing to it where it names it, or after it has passed it on.
 * Most scripts do neither, and are compiled as they are. In the others, every write to an object that the script may not
 * have made itself first asks the runtime whether that object is a built-in.
 */

/** The globals that hold objects. Functions such as `parseInt` are left out. */
const SHARED = new Set([
  ...[...LANGUAGE_GLOBALS].filter((name) => /^[A-Z]/.test(name) && name !== 'NaN' && name !== 'Infinity'),
  ...NODE_GLOBALS,
  'Promise',
]);
const GLOBAL_OBJECT = /^global(This)?$/;
/** The globals that keep each VU's changes apart by themselves. */
const OWN_GLOBALS = /^(__ENV|console|process)$/;
/** Members that lead from any value to a built-in. */
const REFLECTIVE = /^(constructor|__proto__)$/;
/** Members that lead from one built-in to another, as `Intl.Collator` does and `Math.PI` does not. */
const NESTED = /^(prototype|subtle|[A-Z][a-z]\w*)$/;
const MAX_ALIAS_CHAIN_LENGTH = 20;

export class Patches {
  /** Whether the script may change a built-in. */
  readonly arePossible: boolean;
  private readonly scopes: Scopes;
  private readonly values: Values;

  constructor(scopes: Scopes, values: Values) {
    this.scopes = scopes;
    this.values = values;
    this.arePossible = [...scopes.owners.keys()].some((node) => this.mayLeadToPatch(node));
  }

  /** Whether an expression is written to, and may be a built-in. */
  isTarget(node: Node): boolean {
    return this.arePossible && this.isChanged(node) && !this.isOwn(node) && !hasOptionalLink(node);
  }

  /** Whether an expression finds the class or the prototype of a value, and does more than read from it. */
  isReflected(node: Node): boolean {
    if (!this.arePossible || !isReflection(node) || hasOptionalLink(node) || this.scopes.isWritten(node)) return false;
    const parent = this.scopes.parents.get(node)!;
    const used = parent.type === 'MemberExpression' && staticName(parent) === 'prototype' ? parent : node;
    return (
      this.isChanged(used) || this.scopes.parents.get(used)!.type === 'VariableDeclarator' || this.isPassedOn(used)
    );
  }

  private mayLeadToPatch(node: Node): boolean {
    const name = node.type === 'Literal' ? String(node.value) : (staticName(node) ?? '');
    if (/^(getPrototypeOf|__define[GS]etter__)$/.test(name) || /^(eval|Function)$/.test(this.globalName(node)))
      return true;
    const isInPattern = node.type === 'Property' && this.scopes.parents.get(node)!.type === 'ObjectPattern';
    if (node.type === 'Literal' || isInPattern) return REFLECTIVE.test(name);
    if (this.scopes.isWritten(node)) return false;
    if (GLOBAL_OBJECT.test(this.globalName(node))) return this.isPassedOn(node);
    return this.isChanged(node) ? this.isSuspect(node) : this.isShared(node) && this.isPassedOn(node);
  }

  /** Whether a write to an expression is a sign of a patch. Beside shared objects, these are their methods and the like. */
  private isSuspect(given: Node): boolean {
    const node = this.origin(given);
    if (this.isShared(node) || this.values.of(node).kind === 'export') return true;
    if (node.type !== 'MemberExpression')
      return this.values.globalOf(node) !== undefined && !OWN_GLOBALS.test(this.globalName(node));
    return this.isShared(node.object) || (staticName(node) === 'prototype' && !this.isOwn(node.object));
  }

  /** What an expression is, or what the variable that it reads was given once and for all. */
  private origin(node: Node): Node {
    let at = node;
    for (let steps = 0; steps < MAX_ALIAS_CHAIN_LENGTH; steps++) {
      const binding = this.scopes.references.get(at);
      if (binding?.init === undefined || !isStable(binding)) break;
      at = binding.init;
    }
    return at;
  }

  private globalName(node: Node): string {
    const at = this.origin(node);
    const { references } = this.scopes;
    return at.type === 'Identifier' && references.has(at) && references.get(at) === undefined ? at.name : '';
  }

  /** Whether the spelling of an expression shows that it may be an object that all VUs share. */
  private isShared(given: Node, depth = 0): boolean {
    const node = this.origin(given);
    if (node.type === 'Identifier' && !this.scopes.references.has(node)) return false;
    const value = this.values.of(node);
    if (value.kind === 'module') return isBuiltin(value.module);
    if (value.kind === 'export') return isBuiltin(value.module) || NESTED.test(value.name);
    if (node.type !== 'MemberExpression') return SHARED.has(this.globalName(node));
    const name = staticName(node);
    if (REFLECTIVE.test(name ?? '')) return true;
    if (GLOBAL_OBJECT.test(this.globalName(node.object))) return name === undefined || SHARED.has(name);
    const isNested = name === undefined || NESTED.test(name);
    return isNested && depth < MAX_ALIAS_CHAIN_LENGTH && this.isShared(node.object, depth + 1);
  }

  /** Whether a member of an expression is assigned to or deleted. */
  private isChanged(node: Node): boolean {
    const { parents } = this.scopes;
    const member = parents.get(node);
    if (member?.type !== 'MemberExpression' || member.object !== node) return false;
    if (member.property.type === 'PrivateIdentifier') return false;
    const parent = parents.get(member)!;
    const user = parent.type === 'ChainExpression' ? parents.get(parent)! : parent;
    return this.scopes.isWritten(member) || (user.type === 'UnaryExpression' && user.operator === 'delete');
  }

  /** Whether the value of an expression goes where `isShared` cannot follow it. */
  private isPassedOn(node: Node): boolean {
    const parent = this.scopes.parents.get(node)!;
    switch (parent.type) {
      case 'MemberExpression':
      case 'UnaryExpression':
      case 'BinaryExpression':
      case 'ClassDeclaration':
      case 'ClassExpression':
      case 'IfStatement':
      case 'ExpressionStatement':
        return false;
      case 'CallExpression':
      case 'NewExpression':
        return parent.callee !== node && !this.isConverter(node, parent);
      case 'VariableDeclarator':
        if (parent.id.type === 'Identifier') return !isStable(this.scopes.declared.get(parent.id));
        return (
          parent.id.type !== 'ObjectPattern' ||
          GLOBAL_OBJECT.test(this.globalName(node)) ||
          parent.id.properties.some((property) => NESTED.test(staticName(property) ?? 'prototype'))
        );
      default:
        return true;
    }
  }

  /** As in `list.filter(Boolean)`. */
  private isConverter(node: Node, call: NodeOf<'CallExpression' | 'NewExpression'>): boolean {
    const takesCallback = /^(map|filter|some|every|find)$/.test(staticName(call.callee) ?? '');
    return takesCallback && call.arguments[0] === node && /^(Boolean|Number|String)$/.test(this.globalName(node));
  }

  /** Whether an expression is sure to be an object that the script has made. */
  private isOwn(given: Node): boolean {
    const node = this.origin(given);
    if (isFunction(node) || isClass(node) || GLOBAL_OBJECT.test(this.globalName(node))) return true;
    if (node.type === 'ThisExpression') {
      const owner = this.scopes.thisOwner(node);
      return owner !== undefined && (!isFunction(owner) || this.scopes.parents.get(owner)!.type === 'MethodDefinition');
    }
    if (node.type === 'CallExpression') return this.globalName(node.callee) === 'Array';
    return /^(Super|(Object|Array|New)Expression)$/.test(node.type);
  }
}

const isReflection = (node: Node): boolean =>
  node.type === 'CallExpression'
    ? staticName(node.callee) === 'getPrototypeOf'
    : node.type === 'MemberExpression' && REFLECTIVE.test(staticName(node) ?? '');

/** Brackets around such a part of an optional chain would end the chain there. */
function hasOptionalLink(node: Node): boolean {
  if (node.type === 'MemberExpression') return node.optional || hasOptionalLink(node.object);
  return node.type === 'CallExpression' && (node.optional || hasOptionalLink(node.callee));
}
