// Which names a piece of a Postman script declares, uses and changes.

import { childrenOf, isFunction, type Node, staticName, walk } from '../../compiler/ast.ts';

const MUTATORS = /^(push|pop|shift|unshift|splice|sort|reverse|add|delete|clear|set\w*)$/;

/** A node and all that is in it, functions included. */
export const allIn = (node: Node): Node[] => [node, ...childrenOf(node).flatMap(allIn)];

/** A chain of plain names, such as `pm.response.code`. */
export function pathOf(node: Node): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  const name = node.type === 'MemberExpression' ? staticName(node) : undefined;
  const start = name === undefined || node.type !== 'MemberExpression' ? undefined : pathOf(node.object);
  return start && [...start, name!];
}

/** The variables that an assignment or a declaration gives a value to, or changes a part of. */
function targetsOf(node: Node | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name];
    case 'MemberExpression':
      return targetsOf(node.object);
    case 'AssignmentPattern':
      return targetsOf(node.left);
    case 'Property':
      return targetsOf(node.value);
    case 'ObjectPattern':
    case 'ArrayPattern':
    case 'RestElement':
      return childrenOf(node).flatMap(targetsOf);
    default:
      return [];
  }
}

function declaredBy(node: Node): string[] {
  if (node.type === 'VariableDeclarator' || node.type === 'FunctionDeclaration') return targetsOf(node.id);
  return node.type === 'CatchClause' ? targetsOf(node.param) : [];
}

/** What a script or a function declares. Its blocks count as one scope with it. */
export function declaredIn(node: Node): Set<string> {
  if (!isFunction(node)) return new Set([...walk(node)].flatMap(declaredBy));
  const own = node.type === 'FunctionExpression' ? targetsOf(node.id) : [];
  return new Set([...own, ...node.params.flatMap(targetsOf), ...[...walk(node.body)].flatMap(declaredBy)]);
}

/** The names that are assigned whole. Postman's scripts often use such a name without declaring it. */
export const assignedIn = (node: Node): string[] =>
  [...walk(node)].flatMap((each) => {
    const isPlain =
      (each.type === 'AssignmentExpression' && each.operator === '=') ||
      each.type === 'ForInStatement' ||
      each.type === 'ForOfStatement';
    return isPlain && each.left.type === 'Identifier' ? [each.left.name] : [];
  });

/** The names outside a statement whose values would be wrong without it. */
export function changedBy(node: Node): string[] {
  const inner = childrenOf(node).flatMap(changedBy);
  if (isFunction(node)) {
    const own = declaredIn(node);
    return [...declaredBy(node), ...inner.filter((name) => !own.has(name))];
  }
  if (node.type === 'AssignmentExpression') return [...targetsOf(node.left), ...inner];
  if (node.type === 'UpdateExpression' || (node.type === 'UnaryExpression' && node.operator === 'delete'))
    return [...targetsOf(node.argument), ...inner];
  if (node.type === 'MemberExpression' && MUTATORS.test(staticName(node) ?? ''))
    return [...targetsOf(node.object), ...inner];
  return [...declaredBy(node), ...inner];
}
