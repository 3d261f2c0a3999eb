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

/** Node's globals that scripts may use. Its `fetch` is not among them: those requests would not be measured. */
export const NODE_GLOBALS = [
  ...['TextEncoder', 'TextDecoder', 'URL', 'URLSearchParams', 'atob', 'btoa', 'structuredClone', 'performance'],
  ...['crypto', 'CryptoKey', 'Buffer', 'AbortController', 'AbortSignal', 'Event', 'EventTarget', 'DOMException'],
];

/** The module behind the global `fetch`. A script that names that global gets it without an import. */
export const FETCH_MODULE = 'loadwright/fetch';

/** Those of `WEB_GLOBALS` that call the script back. */
export const CALLING_WEB_GLOBALS = ['ReadableStream', 'WritableStream', 'TransformStream', 'MessageChannel'];

/** More of Node's globals, for a script that has `fetch` or network clients. Any other finds them missing, as in k6. */
export const WEB_GLOBALS = [
  ...CALLING_WEB_GLOBALS,
  ...['Headers', 'Request', 'Response', 'FormData', 'Blob', 'File', 'MessagePort', 'MessageEvent', 'CustomEvent'],
  ...['TextDecoderStream', 'TextEncoderStream', 'CompressionStream', 'DecompressionStream'],
  ...['ByteLengthQueuingStrategy', 'CountQueuingStrategy'],
];
