import { type Node, staticName } from '../ast.ts';
import type { Scopes } from '../scopes.ts';
import type { Values } from './values.ts';

/**
 * Whether a program is given the global `fetch`. It must name it. And k6 has none, so a script that supplies its own where it
 * finds none must find none here. A package's fallback is no reason, since its requests would not be measured.
 */
export function wantsFetch(scopes: Scopes, values: Values, isInPackage: (node: Node) => boolean): boolean {
  const { references, parents } = scopes;
  const uses = [...scopes.owners.keys()].filter((node) =>
    node.type === 'MemberExpression'
      ? staticName(node) === 'fetch' && /^global(This)?$/.test(values.globalOf(node.object) ?? '')
      : node.type === 'Identifier' && node.name === 'fetch' && references.has(node) && !references.get(node),
  );

  /** Whether it is a choice that depends on `fetch`. */
  const testsForIt = (node: Node): boolean => {
    const isConditional = node.type === 'IfStatement' || node.type === 'ConditionalExpression';
    const test = isConditional ? node.test : node.type === 'LogicalExpression' ? node.left : undefined;
    return test !== undefined && uses.some(({ start, end }) => test.start <= start && end <= test.end);
  };

  const isFallback = (use: Node): boolean => {
    const assignment = parents.get(use)!;
    if (assignment.type !== 'AssignmentExpression' || assignment.left !== use || isInPackage(use)) return false;
    if (assignment.operator !== '=' || testsForIt(assignment.right)) return true;
    for (let node = parents.get(assignment); node; node = parents.get(node)) if (testsForIt(node)) return true;
    return false;
  };

  return uses.length > 0 && !uses.some(isFallback);
}
