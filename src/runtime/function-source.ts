import { Cache } from '../base/cache.ts';
import type { Locator } from '../compiler/locator.ts';
import { SourceTexts } from '../compiler/source-text.ts';
import { ASYNC_GENERATOR_MARK, ASYNC_MARK, type Program } from '../program/program.ts';
import { define } from './language/objects.ts';

const nativeToString = Function.prototype.toString;

/** A function's text as it was compiled. */
const compiledText = (value: unknown): string =>
  typeof value === 'function' ? Reflect.apply(nativeToString, value, []) : '';

export const isAsyncFunction = (value: unknown): boolean => compiledText(value).endsWith(ASYNC_MARK);

const disguises = new WeakMap<object, object>();
let scriptCode = '';
const scriptTexts = new Cache<boolean>(1000);

/** Makes a function of ours show the text of the built-in that it replaces. Packages look for "[native code]". */
export const disguise = (standIn: object, native: object): void => void disguises.set(standIn, native);

export function isScriptFunction(value: unknown): boolean {
  const text = compiledText(value);
  return scriptTexts.get(text) ?? scriptTexts.remember(text, scriptCode.includes(text));
}

const KINDS = [
  { mark: ASYNC_MARK, prototype: Object.getPrototypeOf(async () => {}) },
  { mark: ASYNC_GENERATOR_MARK, prototype: Object.getPrototypeOf(async function* () {}) },
];

/** Makes compiled functions look like those that the user wrote, to whoever asks for their text or their kind. */
export function keepFunctionSource(program: Program, locator: Locator): void {
  const texts = new SourceTexts(program, locator);
  const known = new Cache<string>(1000);
  const methods = {
    toString(this: unknown): string {
      const text: string = Reflect.apply(nativeToString, disguises.get(this as object) ?? this, []);
      if (text.endsWith('{ [native code] }')) return text;
      return known.get(text) ?? known.remember(text, texts.originalOf(text) ?? text);
    },
  };
  scriptCode = program.code;
  disguise(methods.toString, nativeToString);
  Object.defineProperty(Function.prototype, 'toString', { value: methods.toString });

  // An async function is compiled into an ordinary one. Asking only when needed spares all others the cost.
  if (!KINDS.some(({ mark }) => program.code.includes(mark))) return;
  for (const { mark, prototype } of KINDS) {
    const value = (given: unknown) =>
      compiledText(given).endsWith(mark) || Object.prototype.isPrototypeOf.call(prototype, given as object);
    Object.defineProperty(prototype.constructor, Symbol.hasInstance, { value, configurable: true });
  }
  for (const key of ['constructor', Symbol.toStringTag]) {
    const ordinary = Reflect.get(Function.prototype, key);
    Object.defineProperty(Function.prototype, key, {
      get() {
        const text = compiledText(this);
        return KINDS.find(({ mark }) => text.endsWith(mark))?.prototype[key] ?? ordinary;
      },
      set(value) {
        define(this, key, value);
      },
      configurable: true,
    });
  }
}
