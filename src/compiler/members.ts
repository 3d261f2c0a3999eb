import { LANGUAGE_GLOBALS } from '../runtime/global-names.ts';
import { type Node, staticName } from './ast.ts';
import type { Scopes } from './scopes.ts';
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

/** The name that a function is the getter of: by `get name()`, or in a property descriptor as transpilers write them. */
export function getterName(slot: Node, scopes: Scopes): string | undefined {
  if ('kind' in slot && slot.kind === 'get') return staticName(slot);
  const descriptor = scopes.parents.get(slot)!;
  if (staticName(slot) !== 'get' || descriptor.type !== 'ObjectExpression') return undefined;
  const user = scopes.parents.get(descriptor)!;
  const key = descriptor.properties.find((property) => staticName(property) === 'key');
  let name: Node | undefined = key?.type === 'Property' ? key.value : undefined;
  if (user.type === 'CallExpression' && user.arguments[2] === descriptor) name = user.arguments[1];
  return name?.type === 'Literal' ? String(name.value) : undefined;
}
