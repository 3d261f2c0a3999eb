import { createRequire, isBuiltin } from 'node:module';
import { timers } from '../runtime/timers.ts';
import type { CATALOG } from './catalog.ts';
import { SharedArray } from './data.ts';
import { b64decode, b64encode } from './encoding.ts';
import { execution } from './execution.ts';
import { http } from './http/index.ts';
import { check, fail, group, randomSeed, sleep } from './k6.ts';
import { Counter, Gauge, Rate, Trend } from './metrics.ts';

const MODULES: Record<keyof typeof CATALOG, object> = {
  k6: { check, fail, group, randomSeed, sleep },
  'k6/http': http,
  'k6/metrics': { Counter, Gauge, Rate, Trend },
  'k6/data': { SharedArray },
  'k6/execution': execution,
  'k6/encoding': { b64decode, b64encode },
  'k6/timers': timers,
  // It holds only types.
  'k6/options': {},
};

/** With the key already there, a VU's copy is a clone of one shape and nothing more. */
const TEMPLATES = new Map(Object.entries(MODULES).map(([name, exports]) => [name, { ...exports, default: {} }]));

/** A module's exports for one VU. The object is its own default export. */
export function loadModule(name: string): object {
  const template = TEMPLATES.get(name);
  if (template !== undefined) {
    const module = { ...template };
    module.default = module;
    return module;
  }
  if (!isBuiltin(name))
    throw new Error(`Cannot load "${name}": write the path as a plain string, so that it can be bundled.`);
  const builtin = createRequire(import.meta.url)(name);
  return new Proxy(builtin, { get: (target, key) => (key === 'default' ? target : target[key]) });
}
