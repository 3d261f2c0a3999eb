import { isAbsolute, relative, resolve, sep } from 'node:path';
import { type Node, staticName } from '../../compiler/ast.ts';
import type { Surroundings } from './adapt.ts';
import type { Origin } from './origin.ts';
import { isFree, type ParsedFile } from './parse-file.ts';
import { ENDINGS } from './runtime-modules.ts';

const CODE = /(?<!\.d)\.[cm]?[jt]s$/;
/** Stands for a part of a path that only the run will tell. No file's name holds it. */
const ANY = '\0';

/** A `require` or `import()` whose argument is not a plain string. */
export interface ComputedCall {
  keyword: 'require' | 'import';
  node: Node;
  argument: Node;
}

const isPlain = (node: Node): boolean =>
  node.type === 'Literal' || (node.type === 'TemplateLiteral' && node.expressions.length === 0);

export function computedCalls({ scopes }: ParsedFile): ComputedCall[] {
  const calls = [...scopes.owners.keys()].flatMap((node): ComputedCall[] => {
    if (node.type === 'ImportExpression') return [{ keyword: 'import', node, argument: node.source }];
    if (node.type !== 'CallExpression' || !isFree(node.callee, 'require', scopes) || !node.arguments[0]) return [];
    return [{ keyword: 'require', node: node.callee, argument: node.arguments[0] }];
  });
  return calls.filter(({ argument }) => !isPlain(argument));
}

/** The text of an expression, with `ANY` for what cannot be known. */
function patternOf(node: Node): string {
  if (node.type === 'Literal' && typeof node.value === 'string') return node.value;
  if (node.type === 'Identifier' && node.name === '__dirname') return '.';
  if (node.type === 'BinaryExpression' && node.operator === '+') return patternOf(node.left) + patternOf(node.right);
  if (node.type === 'TemplateLiteral')
    return String.raw({ raw: node.quasis.map(({ value }) => value.cooked ?? '') }, ...node.expressions.map(patternOf));
  if (node.type === 'CallExpression' && /^(join|resolve)$/.test(staticName(node.callee) ?? ''))
    return node.arguments.map(patternOf).join('/');
  return ANY;
}

export const isRelative = (pattern: string): boolean => /^\.\.?\//.test(pattern);

function filesMatching(pattern: string, folder: string, origin: Origin): string[] {
  const parts = resolve(folder, pattern.replaceAll(ANY, '*'))
    .split(/\*+/)
    .map((part) => part.replaceAll('/', sep));
  const [start = ''] = parts;
  if (parts.length === 1)
    return ENDINGS.map((ending) => start + ending).filter((path) => origin.find(path) !== undefined);
  const literal = (text: string): string => text.replace(/[$()+.?[\\\]^{|}]/g, '\\$&');
  const shape = new RegExp(`^${parts.map(literal).join('.*')}(${ENDINGS.map(literal).join('|')})$`);
  return origin.filesBelow(start.slice(0, start.lastIndexOf(sep) + 1)).filter((path) => shape.test(path));
}

export const codeMatching = (pattern: string, folder: string, origin: Origin): string[] =>
  filesMatching(pattern, folder, origin).filter((path) => CODE.test(path));

/**
 * The code that the calls may ask for: the files that fit a path's fixed parts. Where a call shows none, every path and
 * runtime module that the file spells out, or reads from `__ENV`, is taken as a candidate. JSON is read as it is needed.
 */
export function reachable(
  calls: readonly ComputedCall[],
  { scopes }: ParsedFile,
  folder: string,
  { env, modules, origin }: Surroundings,
): string[] {
  const patterns = new Set(calls.map(({ argument }) => patternOf(argument)));
  if (![...patterns].every(isRelative)) {
    for (const [node, parent] of scopes.parents) {
      const isPart = parent.type === 'BinaryExpression' || parent.type === 'ImportDeclaration';
      if (!isPart) patterns.add(patternOf(node));
      if (node.type === 'MemberExpression' && isFree(node.object, '__ENV', scopes)) {
        const value = env[staticName(node) ?? ''];
        if (typeof value === 'string')
          patterns.add(isAbsolute(value) ? `./${relative(folder, value).replaceAll(sep, '/')}` : value);
      }
    }
  }
  const found = [...patterns].flatMap((pattern) => {
    if (modules.includes(pattern)) return [pattern];
    return isRelative(pattern) ? codeMatching(pattern, folder, origin) : [];
  });
  return [...new Set(found)].sort();
}
