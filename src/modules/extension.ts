import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { compileFunction } from 'node:vm';
import type * as Public from 'loadwright/extension';
import { now } from '../base/clock.ts';
import { messageOf } from '../base/failure.ts';
import { node } from '../runtime/node/state.ts';
import { blockOn, promised } from '../runtime/promised.ts';
import { currentVU, type VU } from '../runtime/vu.ts';
import type { Extension } from '../script/extensions/manifest.ts';

const METRIC_TYPES = ['counter', 'gauge', 'rate', 'trend'];

/** The clean-up that is under way in this worker. */
const closing = new Set<Promise<unknown>>();

export async function allClosed(): Promise<void> {
  await Promise.all(closing);
}

function metricOf(vu: VU, ...[name, type, contains]: Parameters<Public.VU['metric']>): Public.Metric {
  if (!METRIC_TYPES.includes(type))
    throw new TypeError(`The metric "${name}" needs one of these types: ${METRIC_TYPES.join(', ')}.`);
  const unit = contains === 'time' || contains === 'data' ? contains : 'default';
  const metric = vu.host.recorder.registry.declare(name, type, unit);
  return {
    add(value, tags) {
      if (vu.phase === 'init') throw new Error(`The metric "${name}" cannot take samples in the init context.`);
      const number = typeof value === 'boolean' ? Number(value) : value;
      if (Number.isFinite(number))
        vu.record(metric, vu.tagsWith(tags), type === 'rate' ? Number(number !== 0) : number, now());
      else vu.host.warnOnce(`The metric "${name}" takes a number or a boolean. Other values are left out.`);
    },
  };
}

function viewOf(vu: VU, name: string): Public.VU {
  const warn = (message: string): void => vu.host.warnOnce(`${name}: ${message}`);
  const guarded = (what: string, call: () => unknown) => (): void => {
    const done = (async () => call())().catch((error) => warn(`${what} failed: ${messageOf(error)}`));
    closing.add(done);
    void done.then(() => closing.delete(done));
  };
  const waiting =
    (wait: typeof blockOn) =>
    <T>(work: Promise<unknown>, cancel?: () => void): T => {
      const promise = Promise.resolve(work);
      // If the call is refused, nothing else will listen.
      promise.catch(() => {});
      if (currentVU(`A call of ${name}`) !== vu) throw new Error(`${name} has used one VU's object in another VU.`);
      return wait(vu, promise, cancel ? { cancel: guarded('cancelling', cancel) } : null) as T;
    };
  return {
    id: vu.id,
    get phase() {
      return vu.phase;
    },
    metric: (...given) => metricOf(vu, ...given),
    block: waiting(blockOn),
    promise: waiting(promised),
    onClose(close) {
      const resource = { close: guarded('the clean-up', close) };
      vu.own(resource);
      return () => vu.disown(resource);
    },
    warn,
  };
}

async function defaultExport({ name, entry, code }: Extension): Promise<unknown> {
  if (code === undefined) return (await import(pathToFileURL(entry!).href)).default;
  const module = { exports: {} as { default?: unknown } };
  const run = compileFunction(code, ['module', 'exports', 'require'], { filename: name });
  run(module, module.exports, createRequire(import.meta.url));
  return module.exports.default ?? module.exports;
}

/** Loads an extension's code as plain Node code, once in a worker. Returns what makes the exports for each VU. */
export async function loadExtension(extension: Extension): Promise<(vu: VU) => object> {
  const called = `"${extension.name}" from ${extension.package}`;
  let create: unknown;
  node.mayShareSockets = true;
  try {
    create = await defaultExport(extension);
    if (typeof create !== 'function') throw new Error('its default export must be a function that takes the VU.');
  } catch (error) {
    // The script's import reports it, with its place.
    return () => {
      throw new Error(`Cannot load ${called}: ${messageOf(error)}`);
    };
  }
  return (vu) => {
    const exports: unknown = (create as Public.ScriptModule)(viewOf(vu, extension.name));
    if (typeof exports === 'object' && exports !== null && !(exports instanceof Promise)) return exports;
    throw new TypeError(`Cannot load ${called}: its function must return an object of exports, and not be async.`);
  };
}
