import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import {
  CALLING_WEB_GLOBALS,
  FETCH_MODULE,
  LANGUAGE_GLOBALS,
  NODE_GLOBALS,
  WEB_GLOBALS,
} from '../program/global-names.ts';
import { RUNTIME_MODULE } from '../script/imports/runtime-modules.ts';
import { builtIn, builtInExports } from './built-ins.ts';
import { createConsole } from './console.ts';
import { structuredClone } from './copies/structured-clone.ts';
import type { Host } from './host.ts';
import { followCallbacks } from './node/context.ts';
import { node } from './node/state.ts';
import { packageTimers } from './node/timers.ts';
import { scriptProcess } from './node-access.ts';
import { ScriptPromise } from './promise.ts';
import { sharedPackage } from './shared-packages.ts';
import { stack } from './suspension.ts';
import { globalTimers } from './timers.ts';
import { currentVU, initVU, type VU } from './vu.ts';
import { webCrypto } from './web-crypto.ts';

/** While a SharedArray is being built, the files it opens are not worth keeping. */
export const opening = { keep: true };

function open(path: unknown, mode?: unknown): string | ArrayBuffer {
  const vu = initVU('open()');
  const text = path instanceof URL ? path.href : path;
  if (typeof text !== 'string' || text === '')
    throw new TypeError(`open() needs a path, but got ${JSON.stringify(path)}.`);
  const file = text.startsWith('file://') ? fileURLToPath(text) : resolve(dirname(vu.loading), text);
  return vu.host.readFile(file, mode === 'b', opening.keep);
}

/** A VU has one instance of each module, so that a patch to `http.get` stays its own. */
export function requireModule(name: string): object {
  const shared = sharedPackage(name);
  if (shared !== undefined) return shared;
  const vu = currentVU('require()');
  vu.modules ??= {};
  if (vu.modules[name] === undefined) {
    vu.modules[name] = vu.host.load(name);
    // Any other name is a JSON file, which is all the VU's own, or a module of Node's.
    if (RUNTIME_MODULE.test(name)) builtInExports(vu.modules[name], name);
  }
  return vu.modules[name];
}

function queueMicrotask(callback: () => unknown): void {
  currentVU('queueMicrotask()');
  stack.strand.queueJob({ run: () => callback() });
}

/**
 * Returns a maker of `globalThis` objects. Each holds only what its VU assigns, and inherits the rest.
 * That of the shared packages has no VU of its own, and answers for the one whose turn it is.
 */
export function globalsFactory(host: Host, hasFetch: boolean): (vu?: VU) => object {
  class Globals {
    readonly #own: VU | undefined;

    constructor(vu: VU | undefined) {
      this.#own = vu;
    }

    get #vu(): VU {
      return this.#own ?? currentVU('A shared package');
    }

    get __VU(): number {
      return this.#vu.id;
    }

    get __ITER(): number | undefined {
      return this.#vu.phase === 'iteration' ? this.#vu.iteration : undefined;
    }

    get __ENV(): Record<string, string> {
      return this.#vu.env;
    }

    set __ENV(env: Record<string, string>) {
      this.#vu.env = env;
    }
  }

  const shared = Globals.prototype;
  const inherit = (name: string, get: (this: object) => unknown): void => {
    const set = function (this: object, value: unknown): void {
      Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true });
    };
    Object.defineProperty(shared, name, { get, set, configurable: true });
  };
  for (const name of ['globalThis', 'global']) {
    inherit(name, function () {
      return this;
    });
  }
  // Some of these load a module when they are first read.
  for (const name of [...LANGUAGE_GLOBALS, ...NODE_GLOBALS])
    inherit(name, () => builtIn(Reflect.get(globalThis, name), name));

  if (hasFetch) inherit('fetch', () => builtIn(Reflect.get(host.load(FETCH_MODULE), 'fetch'), 'fetch'));
  for (const name of hasFetch || node.clients !== null ? WEB_GLOBALS : []) {
    inherit(name, () => {
      if (CALLING_WEB_GLOBALS.includes(name)) followCallbacks();
      return builtIn(Reflect.get(globalThis, name), name);
    });
  }
  inherit('crypto', () => builtIn(webCrypto(), 'crypto'));
  inherit('structuredClone', () => builtIn(structuredClone, 'structuredClone'));
  const console = createConsole(host.log);
  // A copy for the VU that reads it, so that one VU's replacement for `console.log` does not wrap another's.
  inherit('console', function () {
    return Object.defineProperty(this as { console?: object }, 'console', {
      value: { ...console },
      writable: true,
      configurable: true,
    }).console;
  });
  for (const [name, value] of Object.entries({
    Promise: ScriptPromise,
    open,
    process: scriptProcess,
    require: requireModule,
    queueMicrotask,
    ...(node.clients === null ? globalTimers : packageTimers),
  })) {
    Object.defineProperty(shared, name, { value: builtIn(value, name), writable: true, configurable: true });
  }
  return (vu) => new Globals(vu);
}
