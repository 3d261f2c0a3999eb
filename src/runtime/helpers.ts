import { dirname, isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AsyncFrame } from './async-frame.ts';
import { evalIn, functionIn } from './dynamic-code.ts';
import { requireModule } from './globals.ts';
import { reached, releasing } from './init-cost.ts';
import { iterateAsync } from './language/async-cursor.ts';
import { AsyncGenerator, Instruction } from './language/async-generator.ts';
import { adopt, constructParent, finishClass, instance, staticKey } from './language/classes.ts';
import { delegate, drained, iterate, iteratorResult, spread } from './language/cursor.ts';
import { superOf } from './language/generators.ts';
import { apply, type Bag, define, plainData, rest, toKey } from './language/objects.ts';
import { beginMatch, endMatch, separateMatches } from './last-match.ts';
import { hostClients, OwnFrame } from './node/clients.ts';
import { guardBuiltIns, reflected } from './patch-guards.ts';
import { patching } from './patches.ts';
import { suspendable } from './suspendable-builtins/index.ts';
import { drive, type Steps, stack } from './suspension.ts';
import { globalTimers } from './timers.ts';
import { currentVU } from './vu.ts';

/** A thrown string has no stack, so the place of the last such `throw` is kept here. */
export const lastThrow: { value: unknown; position: number } = { value: undefined, position: -1 };

function* loadAs(file: string, load: () => unknown): Steps {
  const vu = currentVU('require()');
  const outer = vu.loading;
  vu.loading = file;
  try {
    return yield load();
  } finally {
    vu.loading = outer;
  }
}

/** What compiled code calls, apart from the stack. */
export const helpers = {
  require: requireModule,
  reached,
  releasing,
  suspendable,
  frame: (): AsyncFrame => new AsyncFrame(),
  ownFrame: (): AsyncFrame => new OwnFrame(),
  ownTimers: globalTimers,
  hostClients,
  refuel: (): number => stack.strand.refuel(),
  yieldIfLate: (): unknown => stack.strand.yieldIfLate(),

  ...{ iterate, iterateAsync, iteratorResult, spread, drained, delegate, superOf },
  ...{ define, rest, toKey, plainData, adopt, constructParent, finishClass, instance, staticKey },
  ...{ guardBuiltIns, patching, reflected, separateMatches, beginMatch, endMatch, evalIn, functionIn },
  asyncGenerator: (body: Generator): AsyncGenerator => new AsyncGenerator(body),
  instruction: (kind: Instruction['kind'], value: unknown): Instruction => new Instruction(kind, value),

  /** Calls a method that has been read from `self`, or its suspendable version. `text` is the callee's source, for the error. */
  call(self: unknown, method: unknown, text: string, ...args: unknown[]): unknown {
    if (typeof method !== 'function') throw new TypeError(`${text} is not a function`);
    return apply(suspendable(method) as typeof method, self, args);
  },

  /** The same for a method that is still to be read. */
  invoke: (self: Bag, key: string, text: string, ...args: unknown[]): unknown =>
    helpers.call(self, self[key], text, ...args),

  sealNamespace(namespace: object): void {
    Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' });
    Object.seal(Object.setPrototypeOf(namespace, null));
  },

  /** The source of an object pattern. */
  destructurable(value: unknown): unknown {
    if (value === undefined || value === null) throw new TypeError(`Cannot destructure '${value}' as it is ${value}.`);
    return value;
  },

  /** Gives a function or a class the name that it had before bundling. */
  name(made: object, name: string): object {
    if (typeof Object.getOwnPropertyDescriptor(made, 'name')?.value === 'string')
      Object.defineProperty(made, 'name', { value: name });
    return made;
  },

  /** Returns `globals` if it has the variable. */
  declared(globals: object, name: string): object {
    if (name in globals) return globals;
    throw new ReferenceError(`${name} is not defined`);
  },

  throwing(value: unknown, position: number): unknown {
    if (value !== lastThrow.value) Object.assign(lastThrow, { value, position });
    return value;
  },

  enterModule(file: string): void {
    currentVU('import').loading = file;
  },

  /** Wraps the function that runs a CommonJS module. */
  lazyModule: (file: string, load: () => unknown) => (): unknown => drive(loadAs(file, load)),

  importMeta: (file: string) => ({
    url: pathToFileURL(file).href,
    resolve: (specifier: string): string =>
      specifier.startsWith('.') || isAbsolute(specifier)
        ? pathToFileURL(resolve(dirname(file), specifier)).href
        : specifier,
  }),
};
