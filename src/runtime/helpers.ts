import { dirname, isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { AsyncFrame } from './async-frame.ts';
import { requireModule } from './globals.ts';
import { drive, type Steps, stack } from './suspension.ts';
import { twin } from './twins.ts';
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
  twin,
  frame: (): AsyncFrame => new AsyncFrame(),
  refuel: (): number => stack.strand.refuel(),
  yieldIfLate: (): unknown => stack.strand.yieldIfLate(),

  /** Calls a method, or its twin if it has one. `text` is the callee's source, for the error. */
  call(object: Record<string, unknown>, name: string, text: string, ...args: unknown[]): unknown {
    const method = twin(object[name]);
    if (typeof method !== 'function') throw new TypeError(`${text} is not a function`);
    return method.apply(object, args);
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
