import { sep } from 'node:path';
import { nearest } from '../../base/suggest.ts';
import { replacementFor } from './known-extensions.ts';

/** The names that belong to the runtime, whatever node_modules holds. */
export const RUNTIME_MODULE = /^(k6(\/|$)|loadwright\/)/;

/**
 * Whether an installed extension of this name goes before a built-in module. Projects may have declared any such name
 * before it was built in, and must keep their own module. Only the Redis client has been built in from the start.
 */
export const isExtensionName = (name: string): boolean => name.startsWith('k6/x/') && name !== 'k6/x/redis';

/** What the code for a computed `require` imports. It is not for scripts. */
export const FINDER_MODULE = 'loadwright:finder';

/** Stands for an `import()` that cannot work. The message to reject it with follows. */
export const REFUSED_MODULE = 'loadwright:refused:';

/** What is tried after a path that names no file, in order. */
export const ENDINGS = ['', '.ts', '.js', '.json', `${sep}index.ts`, `${sep}index.js`, `${sep}index.json`];

export const NOT_FOUND_FIX = 'Check the path, or install the package with npm.';

/** Why a name that belongs to the runtime cannot be imported, and what to do. */
export function unavailable(name: string, modules: readonly string[], installed: readonly string[] = []): string {
  const leaf = (module: string): string => module.slice(module.lastIndexOf('/') + 1);
  const siblings = modules.filter((module) => module.replace(/[^/]*$/, '') === name.replace(/[^/]*$/, ''));
  const nearLeaf = nearest(leaf(name), [...siblings, ...installed].map(leaf));
  const near =
    [...siblings, ...installed].find((module) => leaf(module) === nearLeaf) ??
    modules.find((module) => leaf(module) === leaf(name) || `${module}.js` === name);
  const replacement = replacementFor(name);
  // A known extension is no misspelling of a built-in one.
  const guess = replacement === undefined || installed.includes(near!) ? near : undefined;
  const start = `The module "${name}" is not available.${guess === undefined ? '' : ` Did you mean "${guess}"?`}`;
  if (!name.startsWith('k6/x/')) return `${start} Available: ${modules.join(', ')}.`;
  const builtIn = siblings.length === 0 ? '' : ` These extensions are built in: ${siblings.join(', ')}.`;
  const fix = replacement === undefined ? 'Install' : `${replacement} Or install`;
  return `${start} Extensions for k6 are written in Go, and cannot be loaded. ${fix} an npm package whose package.json declares this name under loadwright.modules, or write one: see docs/extensions.md in the loadwright package.${builtIn}`;
}
