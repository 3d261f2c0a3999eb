import { dirname } from 'node:path';
import type { Loader, PluginBuild } from 'esbuild';
import type { Node } from '../../compiler/ast.ts';
import { codeMatching, computedCalls, isRelative, reachable } from './computed-paths.ts';
import { mixedExports } from './mixed-exports.ts';
import type { Origin } from './origin.ts';
import { isFree, parseFile } from './parse-file.ts';
import { askedOfAliases, requireUses } from './require-uses.ts';
import { FINDER_MODULE } from './runtime-modules.ts';
import { isInPackage } from './source.ts';

/** As long as the words they replace, so that every line and column of the file stays where it is. */
const STAND_INS = { require: '_$load_', import: '_$imp_' };
const RESOLVER = '_$find_';

type Keyword = keyof typeof STAND_INS;

/** A file, changed so that the bundler can take it. */
export interface Adapted {
  contents: string;
  /** Constants for the module `context:`, which it now imports. */
  definitions: string;
  /** Where a path is computed: the files and modules that it may come to. */
  guesses: Map<Keyword, string[]>;
}

export interface Surroundings {
  esbuild: PluginBuild['esbuild'];
  env: Readonly<Record<string, string>>;
  modules: readonly string[];
  origin: Origin;
}

const quote = JSON.stringify;

/** Supplies what the bundler does not: computed paths, `require` as a value, `__dirname` and `__filename`, and `module` in an ES module. */
export async function adapt(
  path: string,
  text: string,
  loader: Loader,
  surroundings: Surroundings,
): Promise<Adapted | undefined> {
  const file = await parseFile(text, loader, surroundings.esbuild);
  if (file === undefined) return undefined;
  const context: Record<string, string> = {};
  const variables = [...file.scopes.references.keys()];
  for (const [name, value] of Object.entries({ __dirname: dirname(path), __filename: path })) {
    const uses = variables.filter((node) => isFree(node, name, file.scopes));
    if (uses.length > 0 && !uses.some((node) => file.scopes.isWritten(node))) context[name] = quote(value);
  }

  const exported = isInPackage(path) ? undefined : mixedExports(file, path);
  if (exported !== undefined) Object.assign(context, { module: '{ exports: {} }', exports: 'module.exports' });

  let contents = text;
  const replace = (node: Node, keyword: Keyword, name = STAND_INS[keyword]): void => {
    const at = file.offsetOf(node);
    if (contents.startsWith(keyword, at)) contents = contents.slice(0, at) + name + contents.slice(at + keyword.length);
  };
  const calls = computedCalls(file);
  for (const { keyword, node } of calls) replace(node, keyword);
  const guesses: Adapted['guesses'] = new Map();
  for (const keyword of new Set(calls.map((call) => call.keyword))) {
    const alike = calls.filter((call) => call.keyword === keyword);
    guesses.set(keyword, reachable(alike, file, dirname(path), surroundings));
  }

  const { resolving, values } = requireUses(file);
  for (const node of resolving) replace(node, 'require', RESOLVER);
  if (resolving.length > 0) context[RESOLVER] = `require("node:module").createRequire(${quote(path)})`;
  const asked = askedOfAliases(values, file, surroundings.modules).flatMap((name) =>
    isRelative(name) ? codeMatching(name, dirname(path), surroundings.origin) : name,
  );
  if (asked.length > 0) {
    for (const node of values) replace(node, 'require');
    guesses.set('require', [...new Set([...(guesses.get('require') ?? []), ...asked])]);
  }

  const names = [...Object.keys(context), ...[...guesses.keys()].map((keyword) => STAND_INS[keyword])];
  if (names.length === 0) return undefined;
  const definitions = Object.entries(context).map(([name, value]) => `export const ${name} = ${value};`);
  return {
    contents: `${contents}\n;import { ${names.join(', ')} } from "context:"; ${exported ?? ''}`,
    definitions: definitions.join('\n'),
    guesses,
  };
}

/** What is not among `guesses` is left to the runtime's `require`. */
function standIn(keyword: Keyword, guesses: readonly string[], folder: string): string {
  const cases = guesses.map((guess) => `case ${quote(guess)}: return ${keyword}(${quote(guess)});`);
  return `export ${keyword === 'import' ? 'async' : ''} function ${STAND_INS[keyword]}(name) {
    const meanings = require(${quote(FINDER_MODULE)}).meanings(${keyword === 'import' ? '"".concat(name)' : 'name'}, ${quote(folder)});
    for (const meaning of meanings) switch (meaning) { ${cases.join(' ')} }
    const found = require(meanings[0]);
    return ${keyword === 'import' ? '{ ...found, default: found }' : 'found'};
  }`;
}

/** The code of the module `context:` for the file at `path`, with those of its guesses that pass `keep`. */
export function contextModule(
  path: string,
  { definitions, guesses }: Adapted,
  keep: (guess: string) => boolean,
): string {
  const standIns = [...guesses].map(([keyword, all]) => standIn(keyword, all.filter(keep), dirname(path)));
  return [definitions, ...standIns].join('\n');
}
