import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

// The build copies every package that is not in `dependencies` into dist/vendor. It finds them by their imports and by the
// calls of these functions, whose argument must therefore be a string literal. See scripts/vendor.js.

/** Defined by the build, and absent when tests load the source. */
declare const IS_BUILT: true | undefined;
const isBuilt = typeof IS_BUILT !== 'undefined';

/** Loads a bundled package synchronously, for code that must not load it until a script needs it. */
export function requirePackage<T>(name: string): T {
  const require = createRequire(import.meta.url);
  return isBuilt ? require(`./vendor/${name}/index.cjs`)[name]() : require(name);
}

/** The absolute path of a file in a bundled package, which is to be read as text. */
export const packageFile = (path: string): string =>
  fileURLToPath(new URL(isBuilt ? `vendor/${path}` : `../../node_modules/${path}`, import.meta.url));
