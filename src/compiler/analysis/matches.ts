import { type Node, staticName } from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import type { Values } from './values.ts';

/** The properties of `RegExp` that tell of the last match, and that nothing else is likely to have. */
const LAST_MATCH = /^(\$[1-9&+`'_]|lastMatch|lastParen|leftContext|rightContext)$/;
const MATCHING = /^(test|exec|match|matchAll|search|split|replace|replaceAll)$/;

/** Whether the script may read `RegExp.$1` or the like. */
export function readsLastMatch(scopes: Scopes, values: Values): boolean {
  for (const node of scopes.owners.keys()) {
    const name = staticName(node);
    if (node.type === 'MemberExpression') {
      const owner = values.of(node.object);
      const isRegExp = owner.kind === 'global' && owner.name === 'RegExp';
      if (isRegExp && (name === undefined || name === 'input')) return true;
      if ((isRegExp || owner.kind === 'unknown') && LAST_MATCH.test(name ?? '')) return true;
    } else if (LAST_MATCH.test(name ?? '') && scopes.parents.get(node)!.type === 'ObjectPattern') return true;
  }
  return false;
}

/** If a call may match a regular expression, the name of its method. */
export function matchingMethod(node: Node): string | undefined {
  if (node.type !== 'CallExpression') return undefined;
  const { callee } = node;
  const isBorrowed = callee.type === 'MemberExpression' && /^(call|apply)$/.test(staticName(callee) ?? '');
  const method = isBorrowed ? callee.object : callee;
  return MATCHING.exec((method.type === 'Identifier' ? method.name : staticName(method)) ?? '')?.[0];
}
