import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '../base/failure.ts';
import { shownPath } from '../base/text.ts';
import { loadBuiltin } from '../runtime/node-access.ts';
import { currentVU, type VU } from '../runtime/vu.ts';
import type { Extension } from '../script/extensions/manifest.ts';
import {
  ENDINGS,
  FINDER_MODULE,
  isExtensionName,
  NOT_FOUND_FIX,
  REFUSED_MODULE,
  RUNTIME_MODULE,
  unavailable,
} from '../script/imports/runtime-modules.ts';
import { CATALOG } from './catalog/index.ts';
import { MissingFile } from './missing-file.ts';
import { refuseMissingMembers } from './missing-members.ts';

/** With the `default` key already there, a VU's copy is a clone of one shape and nothing more. */
const templates = new Map<string, { default: object }>();

/** An extension makes its exports anew for each VU. */
const makers = new Map<string, (vu: VU) => object>();

/** Puts a module from an npm package into this worker's catalog, in the place of a built-in one of that name. */
export function addExtension(extension: Extension): void {
  CATALOG[extension.name] = {
    async load() {
      makers.set(extension.name, await (await import('./extension.ts')).loadExtension(extension));
      return {};
    },
    service: async () => ({ start: async () => {}, stop: (await import('./extension.ts')).allClosed }),
  };
}

/** Loads the code of the modules that a script imports. */
export async function preloadModules(names: readonly string[]): Promise<void> {
  await Promise.all(names.map(async (name) => templates.set(name, { ...(await CATALOG[name]!.load()), default: {} })));
}

const finder = {
  /** What a computed `require` in a file of `folder` may mean, the likeliest first. */
  meanings(name: unknown, folder: string): string[] {
    if (typeof name !== 'string' || name === '') throw new TypeError(`require() needs a path, but got "${name}".`);
    const path = name.startsWith('file://') ? fileURLToPath(name) : name;
    return /^\.\.?([\\/]|$)/.test(path) || isAbsolute(path)
      ? ENDINGS.map((end) => resolve(folder, path) + end)
      : [path];
  },
};

/** Packages tell an optional dependency that is missing by this code. */
const notFound = (message: string, code = 'MODULE_NOT_FOUND'): Error => Object.assign(new Error(message), { code });

/** JSON needs no compiling, so it can be read when its path is known. */
function loadFile(path: string): object {
  const files = ENDINGS.map((ending) => path + ending);
  for (const file of files.filter((each) => each.endsWith('.json'))) {
    let text: string;
    try {
      text = currentVU('require()').host.readFile(file, false, true) as string;
    } catch (error) {
      if (!(error instanceof MissingFile)) throw error;
      continue;
    }
    try {
      return JSON.parse(text);
    } catch (error) {
      throw new SyntaxError(`${shownPath(file)} is not valid JSON: ${messageOf(error)}`);
    }
  }
  if (!files.some((file) => /\.[cm]?[jt]s$/.test(file) && existsSync(file)))
    throw notFound(`Cannot find module "${shownPath(path)}". Check the path.`);
  throw new Error(
    `Cannot load ${shownPath(path)}: code is compiled before the run, and nothing in the call pointed to this file. Start the path with fixed text, as in require("./folder/" + name).`,
  );
}

/** A module's exports for one VU. The object is its own default export. */
export function loadModule(name: string): object {
  const template = templates.get(name);
  if (template !== undefined) {
    const make = makers.get(name);
    const module = make === undefined ? { ...template } : { ...make(currentVU('import')), ...template };
    module.default = module;
    return make === undefined && isExtensionName(name) ? refuseMissingMembers(module, name) : module;
  }
  if (isBuiltin(name)) return loadBuiltin(name);
  if (name === FINDER_MODULE) return finder;
  if (name.startsWith(REFUSED_MODULE))
    throw notFound(decodeURIComponent(name.slice(REFUSED_MODULE.length)), 'ERR_MODULE_NOT_FOUND');
  if (isAbsolute(name)) return loadFile(name);
  if (RUNTIME_MODULE.test(name) && !Object.hasOwn(CATALOG, name))
    throw notFound(unavailable(name, Object.keys(CATALOG)));
  const fix = name.startsWith('.') ? '' : ' Its name must be a plain string in the call to require().';
  throw notFound(`Cannot find module "${name}". ${NOT_FOUND_FIX}${fix}`);
}
