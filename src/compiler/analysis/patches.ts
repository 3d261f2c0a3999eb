import { LANGUAGE_GLOBALS, NODE_GLOBALS } from '../../program/global-names.ts';
import { type Node, staticName } from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import { isStable, type Values } from './values.ts';

const SHARED = new Set([...LANGUAGE_GLOBALS, ...NODE_GLOBALS, 'Promise']);

/** The expressions through which a script may change an object that all VUs share, such as `Array.prototype`. */
export function findPatchTargets(scopes: Scopes, values: Values): Set<Node> {
  const isPrototype = (node: Node, follow = true): boolean => {
    if (node.type === 'Identifier') {
      const binding = scopes.references.get(node);
      return follow && isStable(binding) && binding!.init !== undefined && isPrototype(binding!.init, false);
    }
    if (node.type !== 'MemberExpression' || staticName(node) !== 'prototype') return false;
    return isGlobal(node.object) || values.of(node.object).kind === 'export';
  };
  const isGlobal = (node: Node): boolean =>
    SHARED.has(values.globalOf(node) ?? (node.type === 'Identifier' && !scopes.references.get(node) ? node.name : ''));

  const targets = new Set<Node>();
  for (const node of scopes.owners.keys()) {
    if (node.type === 'MemberExpression') {
      const parent = scopes.parents.get(node)!;
      const changes = scopes.isWritten(node) || (parent.type === 'UnaryExpression' && parent.operator === 'delete');
      if (changes && (isPrototype(node.object) || isGlobal(node.object))) targets.add(node.object);
    } else if (node.type === 'CallExpression' && node.arguments[0] !== undefined) {
      const [first] = node.arguments;
      const name = staticName(node.callee) ?? '';
      const defines = /^(assign|defineProperty|defineProperties|set)$/.test(name);
      const onlyReads = /^(create|get\w+|keys|call|apply|is\w*)$/.test(name);
      if ((isPrototype(first) && !onlyReads) || (defines && isGlobal(first))) targets.add(first);
    }
  }
  return targets;
}
