import { LANGUAGE_GLOBALS } from '../../program/global-names.ts';
import { type Node, staticName } from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import { mayBeCallable, type Values } from './values.ts';

/** The method names of built-in objects and of the runtime's. */
export const NATIVE_NAMES: ReadonlySet<string> = new Set(
  [...LANGUAGE_GLOBALS, 'Promise']
    .flatMap((name) => {
      const global = Reflect.get(globalThis, name);
      return [global, global?.prototype].flatMap((owner) => (owner ? Object.getOwnPropertyNames(owner) : []));
    })
    .concat('json', 'next'),
);

/** If an expression is stored in an object: the member or the property that takes it. */
export function slotOf(node: Node, scopes: Scopes): Node | undefined {
  const parent = scopes.parents.get(node)!;
  if (parent.type === 'AssignmentExpression') {
    return parent.right === node && parent.left.type === 'MemberExpression' ? parent.left : undefined;
  }
  return 'key' in parent && parent.value === node && scopes.parents.get(parent)?.type !== 'ObjectPattern'
    ? parent
    : undefined;
}

/** Whether the program may put a function under a name that it works out as it runs, so that any name may be one. */
export function storesDynamically(scopes: Scopes, values: Values): boolean {
  for (const node of scopes.owners.keys()) {
    if (node.type === 'Identifier' && /^(Proxy|Reflect|defineProperty|defineProperties|fromEntries)$/.test(node.name))
      return true;
    const slot = slotOf(node, scopes);
    if (slot !== undefined && staticName(slot) === undefined && mayBeCallable(values.of(node))) return true;
  }
  return false;
}

/** A getter or a setter, and its name if that is known. */
export interface Accessor {
  kind: 'get' | 'set';
  name: string | undefined;
}

const literalText = (node: Node | undefined): string | undefined =>
  node?.type === 'Literal' ? String(node.value) : undefined;

/** What a slot's function is the accessor of: by `get name()`, in a property descriptor, or as a Proxy's trap. */
export function accessorOf(slot: Node, scopes: Scopes): Accessor | undefined {
  if ('kind' in slot && (slot.kind === 'get' || slot.kind === 'set'))
    return { kind: slot.kind, name: staticName(slot) };
  const kind = staticName(slot);
  const descriptor = scopes.parents.get(slot)!;
  if ((kind !== 'get' && kind !== 'set') || descriptor.type !== 'ObjectExpression') return undefined;

  const user = scopes.parents.get(descriptor)!;
  const beside = (name: string) => descriptor.properties.find((property) => staticName(property) === name);
  const calleeName = (call: Node | undefined): string => {
    if (call?.type !== 'CallExpression' && call?.type !== 'NewExpression') return '';
    return call.callee.type === 'Identifier' ? call.callee.name : (staticName(call.callee) ?? '');
  };
  // This is how transpilers write the members of a class.
  const key = beside('key');
  if (key?.type === 'Property') return { kind, name: literalText(key.value) };
  if (user.type === 'CallExpression' && user.arguments[2] === descriptor) {
    const name = literalText(user.arguments[1]);
    if (name !== undefined || /defineProp/i.test(calleeName(user))) return { kind, name };
  }
  const outerCall = user.type === 'Property' ? scopes.parents.get(scopes.parents.get(user)!) : undefined;
  if (/^(defineProperties|create)$/.test(calleeName(outerCall))) return { kind, name: staticName(user) };
  const isAccessor = /^(Proxy|revocable)$/.test(calleeName(user)) || beside('enumerable') || beside('configurable');
  return isAccessor ? { kind, name: undefined } : undefined;
}
