import { isFunction, type Node, specifierName, staticName } from '../../compiler/ast.ts';
import { isFree, type ParsedFile } from './parse-file.ts';

function declaredExports({ tree, scopes }: ParsedFile): string[] {
  return tree.body.flatMap((node) => {
    if (node.type === 'ExportDefaultDeclaration') return ['default'];
    if (node.type === 'ExportAllDeclaration') return node.exported ? [specifierName(node.exported)] : [];
    if (node.type !== 'ExportNamedDeclaration') return [];
    const { declaration } = node;
    if (!declaration) return node.specifiers.map(({ exported }) => specifierName(exported));
    const targets = declaration.type === 'VariableDeclaration' ? declaration.declarations : [declaration];
    return [...scopes.declared]
      .filter(([name]) => targets.some(({ id }) => id.start <= name.start && name.end <= id.end))
      .map(([, binding]) => binding.name);
  });
}

/** The names that the file gives to `exports`, as far as its text shows them. */
function assignedExports({ scopes }: ParsedFile): string[] {
  const isModuleExports = (node: Node): boolean =>
    node.type === 'MemberExpression' && isFree(node.object, 'module', scopes) && staticName(node) === 'exports';
  const isExports = (node: Node | undefined): boolean =>
    node !== undefined && (isFree(node, 'exports', scopes) || isModuleExports(node));
  const keysOf = (value: Node): string[] => {
    const object = scopes.references.get(value)?.init ?? value;
    return object.type === 'ObjectExpression' ? object.properties.flatMap((each) => staticName(each) ?? []) : [];
  };
  return [...scopes.owners.keys()].flatMap((node) => {
    if (node.type === 'CallExpression' && staticName(node.callee) === 'assign' && isExports(node.arguments[0]))
      return node.arguments.flatMap(keysOf);
    if (node.type !== 'AssignmentExpression') return [];
    const { left, right } = node;
    if (isModuleExports(left)) return ['default', ...keysOf(right)];
    return left.type === 'MemberExpression' && isExports(left.object) ? (staticName(left) ?? []) : [];
  });
}

/**
 * For an ES module that also assigns to `module.exports`: code for its end that exports those values. Any other file
 * gets undefined, as the bundler already takes `import` and `require` in CommonJS.
 */
export function mixedExports(file: ParsedFile, path: string): string | undefined {
  const { tree, scopes } = file;
  const isEsModule =
    /\.m[jt]s$/.test(path) ||
    tree.body.some(({ type }) => type.startsWith('Export')) ||
    [...scopes.owners].some(([node, owner]) => node.type === 'AwaitExpression' && !isFunction(owner.node));
  const assigned = new Set(isEsModule ? assignedExports(file) : []);
  if (assigned.size === 0) return undefined;
  for (const name of declaredExports(file)) assigned.delete(name);
  const statements = [...assigned].map((name, index) => {
    const key = JSON.stringify(name);
    const value = `module.exports[${key}]${name === 'default' ? ' ?? module.exports' : ''}`;
    return `const _$export${index} = ${value}; export { _$export${index} as ${key} };`;
  });
  return statements.join(' ');
}
