import { runInNewContext } from 'node:vm';

/** Globals that the runtime supplies. None of them blocks. */
export const RUNTIME_GLOBALS = new Set([
  ...['globalThis', 'global', 'Promise', 'console', 'open', 'require', 'process', '__ENV', '__VU', '__ITER'],
  ...['setTimeout', 'setInterval', 'clearTimeout', 'clearInterval', 'queueMicrotask'],
  ...['setImmediate', 'clearImmediate'],
]);

/** The language's own globals, such as `Math`. Compiled code reaches them directly unless the script assigns to them. */
export const LANGUAGE_GLOBALS: ReadonlySet<string> = new Set(
  (runInNewContext('Object.getOwnPropertyNames(this)') as string[]).filter((name) => !RUNTIME_GLOBALS.has(name)),
);

/** Node's globals that scripts may use. `fetch` is left out on purpose: its requests would not be measured. */
export const NODE_GLOBALS = [
  ...['TextEncoder', 'TextDecoder', 'URL', 'URLSearchParams', 'atob', 'btoa', 'structuredClone', 'performance'],
  ...['crypto', 'CryptoKey', 'Buffer', 'AbortController', 'AbortSignal', 'Event', 'EventTarget', 'DOMException'],
];
