import { SHARED_MODULE } from '../../program/bundle.ts';
import { LANGUAGE_GLOBALS, RUNTIME_GLOBALS } from '../../program/global-names.ts';
import { type ClassNode, type FunctionNode, isFunction, type Node, staticName } from '../ast.ts';
import type { Binding, Scopes } from '../scopes.ts';

/** What an expression is certain to be. */
export type Value =
  | { kind: 'function'; node: FunctionNode }
  | { kind: 'class'; node: ClassNode }
  | { kind: 'module'; module: string }
  | { kind: 'export'; module: string; name: string }
  /** A global of the language or the runtime. */
  | { kind: 'global'; name: string }
  /** A primitive, an array, a Map or the like. */
  | { kind: 'built-in' }
  /** An object literal. */
  | { kind: 'inert' }
  | { kind: 'unknown' };

const BUILT_IN: Value = { kind: 'built-in' };
const INERT: Value = { kind: 'inert' };
const UNKNOWN: Value = { kind: 'unknown' };
const MAX_ALIAS_CHAIN_LENGTH = 20;

/** What a shared package exports is compiled with the script, and may be anything. */
const moduleNamed = (module: string): Value =>
  module.startsWith(SHARED_MODULE) ? UNKNOWN : { kind: 'module', module };

export const mayBeCallable = ({ kind }: Value): boolean => kind !== 'built-in' && kind !== 'inert';

export const isStable = (binding: Binding | undefined): boolean =>
  binding !== undefined && binding.declarations === 1 && !binding.reassigned;

/** Follows names to their values, as far as that takes no guessing. */
export class Values {
  /** Globals that the script assigns to, by name or through `globalThis`. */
  readonly assignedGlobals = new Set<string>();
  /** Globals to which the script gives a property of its own, as in `Math.random = ...`. */
  readonly patchedGlobals = new Set<string>();
  private readonly scopes: Scopes;

  constructor(scopes: Scopes) {
    this.scopes = scopes;
    for (const [node, binding] of scopes.references) {
      if (binding !== undefined || node.type !== 'Identifier') continue;
      const parent = scopes.parents.get(node)!;
      if (scopes.isWritten(node)) this.assignedGlobals.add(node.name);
      else if (parent.type === 'MemberExpression' && scopes.isWritten(parent)) {
        if (/^global(This)?$/.test(node.name)) this.assignedGlobals.add(staticName(parent) ?? '');
        else this.patchedGlobals.add(node.name);
      }
    }
  }

  /** The name of the global that an expression is. */
  globalOf(node: Node): string | undefined {
    const value = this.of(node);
    return value.kind === 'global' ? value.name : undefined;
  }

  /** Whether no script code runs when something goes through it. */
  isNativeIterable(node: Node): boolean {
    const callee = node.type === 'CallExpression' ? node.callee : undefined;
    const maker = callee?.type === 'MemberExpression' ? this.globalOf(callee.object) : undefined;
    return this.of(node).kind === 'built-in' || maker === 'Object' || maker === 'Array';
  }

  of(node: Node, depth = 0): Value {
    if (isFunction(node)) return { kind: 'function', node };
    if (depth > MAX_ALIAS_CHAIN_LENGTH) return UNKNOWN;
    switch (node.type) {
      case 'Identifier': {
        const binding = this.scopes.references.get(node);
        if (binding === undefined) {
          const provided = LANGUAGE_GLOBALS.has(node.name) || RUNTIME_GLOBALS.has(node.name);
          return provided && !this.assignedGlobals.has(node.name) ? { kind: 'global', name: node.name } : UNKNOWN;
        }
        if (binding.imported) {
          const { module, name } = binding.imported;
          const whole = moduleNamed(module);
          return name === undefined || whole === UNKNOWN ? whole : { kind: 'export', module, name };
        }
        return binding.init && isStable(binding) ? this.of(binding.init, depth + 1) : UNKNOWN;
      }
      case 'MemberExpression': {
        const object = this.of(node.object, depth + 1);
        const name = staticName(node);
        if (object.kind !== 'module' || name === undefined) return UNKNOWN;
        return name === 'default' ? object : { kind: 'export', module: object.module, name };
      }
      case 'CallExpression': {
        // This is how esbuild spells a `require` that it has not bundled.
        const [specifier] = node.arguments;
        const requires = node.callee.type === 'Identifier' && node.callee.name === '__require';
        return requires && specifier?.type === 'Literal' ? moduleNamed(String(specifier.value)) : UNKNOWN;
      }
      case 'ChainExpression':
        return this.of(node.expression, depth + 1);
      case 'ClassDeclaration':
      case 'ClassExpression':
        return { kind: 'class', node };
      case 'NewExpression': {
        const made = this.of(node.callee, depth + 1);
        return made.kind === 'global' && /^(Array|Map|Set|Date|RegExp)$/.test(made.name) ? BUILT_IN : UNKNOWN;
      }
      case 'ObjectExpression':
        return INERT;
      case 'Literal':
      case 'TemplateLiteral':
      case 'ArrayExpression':
      case 'UnaryExpression':
      case 'BinaryExpression':
      case 'UpdateExpression':
        return BUILT_IN;
      default:
        return UNKNOWN;
    }
  }
}
