import { SHARED_MODULE } from '../program/bundle.ts';
import type { Bag } from './language/objects.ts';
import { node } from './node/state.ts';
import { stack } from './suspension.ts';

let packages: Record<string, object> = {};

/** The exports of a shared package, if that is what the name stands for. */
export const sharedPackage = (name: string): object | undefined =>
  Object.hasOwn(packages, name) ? packages[name] : undefined;

/** Runs the top-level code of the shared packages. The globals that it sets are there for every VU. */
export function loadSharedPackages(load: (globals: object) => unknown, globals: object): void {
  node.mayShareSockets = true;
  stack.refuse(load(globals), stack.position);
  packages = (globals as Bag)[SHARED_MODULE] as typeof packages;
  for (const [name, value] of Object.entries(globals))
    if (name !== SHARED_MODULE)
      Object.defineProperty(Object.getPrototypeOf(globals), name, { value, writable: true, configurable: true });
}
