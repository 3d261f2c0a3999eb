import { isProxy } from 'node:util/types';
import { builtIn, isBuiltIn, startListing } from './built-ins.ts';
import { disguise, isScriptFunction } from './function-source.ts';
import { apply, type Bag, type Callback, isObject } from './language/objects.ts';
import { patching, patchProperty } from './patches.ts';
import { shareSuspendable } from './suspendable-builtins/index.ts';

/* The ways to change a shared object that the compiler cannot see: through a built-in function, and through a module. */

const { defineProperty, deleteProperty, getOwnPropertyDescriptor, ownKeys, set } = Reflect;

/** A property that cannot be configured could not be swapped, nor defined by the next VU. */
function swappable(holder: object, key: unknown, descriptor: unknown): unknown {
  const isFixed = getOwnPropertyDescriptor(holder, key as PropertyKey)?.configurable === false;
  return isObject(descriptor) && !isFixed ? { ...descriptor, configurable: true } : descriptor;
}

function swappables(holder: object, descriptors: unknown): unknown {
  if (!isObject(descriptors)) return descriptors;
  const keys = ownKeys(descriptors).filter((key) => getOwnPropertyDescriptor(descriptors, key)!.enumerable);
  return Object.fromEntries(keys.map((key) => [key, swappable(holder, key, descriptors[key])]));
}

/** Replaces a function that changes its first argument, or with `changesThis` its receiver, by one that announces it. */
function guard(owner: object, name: string, changesThis = false): void {
  const native = (owner as Bag)[name] as Callback;
  const guarded = {
    [name](this: unknown, ...args: unknown[]): unknown {
      const holder = (changesThis ? this : args[0]) as object;
      if (isBuiltIn(holder)) {
        patching(holder);
        if (name === 'defineProperty') args[2] = swappable(holder, args[1], args[2]);
        else if (name === 'defineProperties') args[1] = swappables(holder, args[1]);
      }
      return apply(native, this, args);
    },
  }[name]!;
  defineProperty(guarded, 'length', { value: native.length });
  disguise(guarded, native);
  shareSuspendable(guarded, native);
  set(owner, name, guarded);
}

/** Called before any of its code by a script that may change a built-in. */
export function guardBuiltIns(): void {
  startListing();
  for (const name of ['defineProperty', 'setPrototypeOf', 'preventExtensions'])
    for (const owner of [Object, Reflect]) guard(owner, name);
  for (const name of ['assign', 'defineProperties', 'freeze', 'seal']) guard(Object, name);
  for (const name of ['set', 'deleteProperty']) guard(Reflect, name);
  for (const name of ['__defineGetter__', '__defineSetter__']) guard(Object.prototype, name, true);
}

const ownClasses = new WeakSet<object>();

/** Takes the class or the prototype of some value. If it is not the script's, all VUs share it. */
export function reflected(value: unknown): unknown {
  if (!isObject(value) || isBuiltIn(value) || ownClasses.has(value)) return value;
  const type = classOf(value);
  if (type === undefined || isScriptFunction(type)) ownClasses.add(value);
  else builtIn(type, type.name);
  return value;
}

function classOf(value: Bag): Callback | undefined {
  if (isProxy(value)) return undefined;
  const type = typeof value === 'function' ? value : getOwnPropertyDescriptor(value, 'constructor')?.value;
  return typeof type === 'function' ? (type as Callback) : undefined;
}

/** The traps of a Proxy through which each VU makes, and sees, its own changes to the target. */
export const OWN_CHANGES: ProxyHandler<object> = {
  set: (target, key, value) => patchProperty(target, key, () => set(target, key, value)),
  deleteProperty: (target, key) => patchProperty(target, key, () => deleteProperty(target, key)),
  defineProperty: (target, key, descriptor) =>
    patchProperty(target, key, () => defineProperty(target, key, descriptor)),
};
