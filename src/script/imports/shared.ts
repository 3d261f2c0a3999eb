import { dirname, relative, resolve } from 'node:path';
import type { BuildOptions, OnResolveArgs, OnResolveResult } from 'esbuild';
import { LANGUAGE_SETTINGS } from '../../compiler/language.ts';
import { SHARED_LABEL, SHARED_MODULE } from '../../program/bundle.ts';

/** The entry point of the bundle of shared packages. */
export const SHARED_ENTRY = '<shared>';

/** What makes that bundle a statement of the script's. */
export const SHARED_SETTINGS = {
  banner: { js: `${SHARED_LABEL}: (function () {` },
  footer: { js: '});' },
  supported: { ...LANGUAGE_SETTINGS.supported, 'top-level-await': false },
} satisfies BuildOptions;

const isPath = (name: string): boolean => /^(\.\.?)?\//.test(name);

/** The imports that a worker loads once, for all its VUs. They are left out of the script's bundle, and make a second one. */
export class SharedImports {
  /** By the name under which the script's bundle imports them. */
  readonly files = new Map<string, OnResolveResult>();
  /** Those of the option's names that no import has had so far. */
  readonly unused: Set<string>;
  private readonly names: readonly string[];
  private readonly main: string;

  constructor(names: readonly string[], main: string) {
    this.names = names;
    this.unused = new Set(names);
    this.main = main;
  }

  /** Whether an import is to be shared, or else what is wrong with it. */
  isWanted({ path, resolveDir, with: { shared } }: OnResolveArgs): boolean | string {
    if (shared !== undefined && shared !== 'worker')
      return `An import cannot be shared with "${shared}". Write with { shared: 'worker' }.`;
    const named = this.names.filter((name) =>
      isPath(name)
        ? isPath(path) && resolve(dirname(this.main), name) === resolve(resolveDir, path)
        : path === name || path.startsWith(`${name}/`),
    );
    for (const name of named) this.unused.delete(name);
    return shared !== undefined || named.length > 0;
  }

  /** Takes the file that an import has led to, and returns what stands for it. */
  add({ kind }: OnResolveArgs, { path, namespace = 'file', pluginData }: OnResolveResult): OnResolveResult {
    const file =
      namespace === 'file' ? relative(dirname(this.main), path!).replaceAll('\\', '/') : `${namespace}:${path}`;
    const name = `${SHARED_MODULE}:${kind === 'import-statement' ? 'import' : 'require'}:${file}`;
    this.files.set(name, { path, namespace, pluginData });
    return { path: name, external: true };
  }

  /** The code of the entry point. The order is that of the script's imports. */
  entry(order: readonly string[]): string {
    const names = [...new Set(order)].filter((name) => this.files.has(name)).map((name) => JSON.stringify(name));
    const lines = names.map((name, index) =>
      name.startsWith(`"${SHARED_MODULE}:import:`)
        ? `import * as shared${index} from ${name};`
        : `const shared${index} = require(${name});`,
    );
    const table = names.map((name, index) => `${name}: shared${index}`);
    return `${lines.join('\n')}\nglobalThis["${SHARED_MODULE}"] = { ${table.join(', ')} };`;
  }
}
