import { SourceMap, type SourceMapping } from 'node:module';
import { parse } from 'acorn';
import type { Loader, PluginBuild } from 'esbuild';
import type { Node, NodeOf } from '../../compiler/ast.ts';
import { Scopes } from '../../compiler/scopes.ts';

/** One file, before it is bundled. */
export interface ParsedFile {
  tree: NodeOf<'Program'>;
  scopes: Scopes;
  /** Where a node starts in the file's own text. */
  offsetOf(node: Node): number;
}

function parseAny(code: string): NodeOf<'Program'> {
  const settings = { ecmaVersion: 'latest', locations: true, allowReturnOutsideFunction: true } as const;
  try {
    return parse(code, { ...settings, sourceType: 'module' });
  } catch {
    return parse(code, settings);
  }
}

/** Undefined for a file with a fault, which the bundler will report. */
export async function parseFile(
  text: string,
  loader: Loader,
  esbuild: PluginBuild['esbuild'],
): Promise<ParsedFile | undefined> {
  try {
    if (loader === 'js') {
      const tree = parseAny(text);
      return { tree, scopes: new Scopes(tree), offsetOf: (node) => node.start };
    }
    const { code, map } = await esbuild.transform(text, { loader, sourcemap: true, target: 'es2022' });
    const tree = parseAny(code);
    const origins = new SourceMap(JSON.parse(map));
    const lineStarts = [
      0,
      ...Array.from(text.matchAll(/\r\n|[\r\n\u2028\u2029]/g), (end) => end.index + end[0].length),
    ];
    const offsetOf = ({ loc }: Node): number => {
      const origin = origins.findEntry(loc!.start.line - 1, loc!.start.column) as SourceMapping;
      return lineStarts[origin.originalLine]! + origin.originalColumn;
    };
    return { tree, scopes: new Scopes(tree), offsetOf };
  } catch {
    return undefined;
  }
}

/** Whether the node reads a variable of this name that the file does not declare. */
export const isFree = (node: Node, name: string, { references }: Scopes): boolean =>
  node.type === 'Identifier' && node.name === name && references.has(node) && references.get(node) === undefined;
