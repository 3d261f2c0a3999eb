/** A script's main file. */
export interface Source {
  /** For text from standard input, a path in the working folder that names no file. */
  path: string;
  text: string;
  name: string;
}

/** A script and its imports as one module, which is what the compiler takes. */
export interface BundledCode {
  code: string;
  sourceMap: string;
  /** The paths in the bundle's comments and in its map are relative to this folder. */
  root: string;
  /** Whether the main file is CommonJS, in which case the bundle's default export is its `module.exports`. */
  commonJs: boolean;
  /** The runtime's modules that it imports. */
  modules: string[];
}

/**
 * The packages that a worker loads once are a second bundle, which ends the first as `SHARED_LABEL: (function () { ... });`.
 * It puts their exports into the global variable `SHARED_MODULE`, by the names under which the first bundle imports them.
 * Those names start with `SHARED_MODULE` too.
 */
export const SHARED_LABEL = 'loadwrightShared';
export const SHARED_MODULE = 'loadwright:shared';
