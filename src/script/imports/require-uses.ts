import { type Node, staticName } from '../../compiler/ast.ts';
import { isFree, type ParsedFile } from './parse-file.ts';

/** Where a file uses `require` other than by calling it, which the bundler does not follow. */
export interface RequireUses {
  /** The `require` of each `require.resolve`. */
  resolving: Node[];
  /** Where it is handed on, as in the `__require` of an esbuild bundle. */
  values: Node[];
}

export function requireUses({ scopes }: ParsedFile): RequireUses {
  const uses: RequireUses = { resolving: [], values: [] };
  for (const node of scopes.references.keys()) {
    if (!isFree(node, 'require', scopes) || scopes.isWritten(node)) continue;
    const parent = scopes.parents.get(node)!;
    if (parent.type === 'MemberExpression') {
      if (staticName(parent) === 'resolve') uses.resolving.push(node);
      continue;
    }
    const isCalled = parent.type === 'CallExpression' && parent.callee === node;
    const isShorthand = parent.type === 'Property' && parent.shorthand;
    if (!isCalled && !isShorthand && parent.type !== 'UnaryExpression') uses.values.push(node);
  }
  return uses;
}

/** What those values may be asked for: the text given to a variable that is made from one, and each runtime module that the file names. */
export function askedOfAliases(values: readonly Node[], { scopes }: ParsedFile, modules: readonly string[]): string[] {
  if (values.length === 0) return [];
  const isAlias = (callee: Node): boolean => {
    const init = scopes.references.get(callee)?.init;
    return Boolean(init && values.some(({ start, end }) => init.start <= start && end <= init.end));
  };
  return [...scopes.parents].flatMap(([node, parent]) => {
    if (node.type !== 'Literal' || typeof node.value !== 'string' || parent.type === 'ImportDeclaration') return [];
    const isArgument = parent.type === 'CallExpression' && parent.arguments.length === 1 && isAlias(parent.callee);
    return isArgument || modules.includes(node.value) ? [node.value] : [];
  });
}
