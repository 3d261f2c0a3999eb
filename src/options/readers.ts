import { DURATION_HINT, parseDuration } from '../base/duration.ts';
import { nearest, suggestion } from '../base/suggest.ts';

/**
 * Checks one value and returns it in the engine's form. The value is JSON from a script or a config file, or text from
 * a flag or a variable; scripts pass `__ENV` strings too, so every reader takes both.
 */
export type Reader<T> = (value: unknown, path: string) => T;

export class OptionError extends Error {
  constructor(path: string, problem: string) {
    super(`${path}: ${problem}`);
  }
}

export const child = (path: string, key: string | number): string => {
  if (typeof key === 'number') return `${path}[${key}]`;
  if (!/^[A-Za-z_$][\w$]*$/.test(key)) return `${path}[${JSON.stringify(key)}]`;
  return path === '' ? key : `${path}.${key}`;
};

export function expected(path: string, what: string, value: unknown): OptionError {
  const shown = JSON.stringify(value) ?? 'nothing';
  return new OptionError(path, `expected ${what}, but got ${shown.length > 60 ? `${shown.slice(0, 57)}...` : shown}.`);
}

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const text: Reader<string> = (value, path) => {
  if (typeof value === 'string') return value;
  throw expected(path, 'a string', value);
};

/** Text, or a number or boolean that stands for its text. */
export const scalar: Reader<string> = (value, path) =>
  typeof value === 'number' || typeof value === 'boolean' ? String(value) : text(value, path);

export const anything: Reader<unknown> = (value) => value;

export const boolean: Reader<boolean> = (value, path) => {
  const word = typeof value === 'object' ? '' : String(value).trim().toLowerCase();
  if (['true', 't', '1', 'yes', 'on'].includes(word)) return true;
  if (['false', 'f', '0', 'no', 'off'].includes(word)) return false;
  throw expected(path, 'true or false', value);
};

export const integer =
  (min: number, max = Number.MAX_SAFE_INTEGER): Reader<number> =>
  (value, path) => {
    const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
    if (typeof number !== 'number' || !Number.isInteger(number) || number < min) {
      throw expected(path, `a whole number of at least ${min}`, value);
    }
    if (number > max) throw expected(path, `at most ${max}`, value);
    return number;
  };

export const duration: Reader<number> = (value, path) => {
  const ms = parseDuration(value);
  if (ms === undefined) throw expected(path, DURATION_HINT, value);
  return ms;
};

export const positiveDuration: Reader<number> = (value, path) => {
  const ms = duration(value, path);
  if (ms === 0) throw expected(path, 'a duration above zero', value);
  return ms;
};

export const oneOf =
  <const T extends string>(choices: readonly T[]): Reader<T> =>
  (value, path) => {
    const word = text(value, path);
    if (choices.includes(word as T)) return word as T;
    throw new OptionError(path, `unknown value ${JSON.stringify(word)}.${suggestion(word, choices)}`);
  };

/** An array, or text with commas between the items. */
export const list =
  <T>(item: Reader<T>): Reader<T[]> =>
  (value, path) => {
    // The user sees a repeated flag, not a list.
    if (Array.isArray(value))
      return value.map((each, index) => item(each, path.startsWith('--') ? path : child(path, index)));
    if (typeof value !== 'string') throw expected(path, 'a list', value);
    return value.split(',').flatMap((each) => (each.trim() === '' ? [] : [item(each.trim(), path)]));
  };

/** An object with keys of the user's choice. A null value counts as absent. */
export const dictionary =
  <T>(item: (value: unknown, path: string, key: string) => T): Reader<Record<string, T>> =>
  (value, path) => {
    if (!isRecord(value)) throw expected(path, 'an object', value);
    const present = Object.entries(value).filter(([, each]) => each !== null);
    return Object.fromEntries(present.map(([key, each]) => [key, item(each, child(path, key), key)]));
  };

/** Also takes the object as text: `a=1,b=2`, or a list of such pairs. */
export const orPairs =
  <T>(separators: string, reader: Reader<T>): Reader<T> =>
  (value, path) => {
    if (isRecord(value)) return reader(value, path);
    const pairs = list(text)(value, path).map((pair) => {
      const at = pair.search(`[${separators}]`);
      if (at <= 0) throw expected(path, `name${separators[0]}value`, pair);
      return [pair.slice(0, at), pair.slice(at + 1)];
    });
    return reader(Object.fromEntries(pairs), path);
  };

/** A field of an object: its reader, and its default unless it is required. */
export type Field<T> = readonly [reader: Reader<T>] | readonly [reader: Reader<T>, fallback: T];
export type Fields<T> = { readonly [K in keyof T]-?: Field<T[K]> };

let warnings: string[] = [];

/** Adds to the warnings of the `withWarnings` call under way. */
export const warn = (message: string): void => void warnings.push(message);

export function withWarnings<T>(into: string[], read: () => T): T {
  warnings = into;
  return read();
}

/** k6 matches keys in any case, and scripts lean on that: `VUs`, `preAllocatedVus`. */
export const matchKey = <Key extends string>(name: string, known: readonly Key[]): Key | undefined =>
  known.find((key) => key.toLowerCase() === name.toLowerCase());

/** An object with the given fields. Where k6 is `lenient`, another key only warns, unless it looks like a misspelling. */
export const record =
  <T>(fields: Fields<T>, lenient = false): Reader<T> =>
  (value, path) => {
    if (!isRecord(value)) throw expected(path, 'an object', value);
    const known = Object.keys(fields);
    const given = new Map<string, unknown>();
    for (const [name, each] of Object.entries(value)) {
      const key = matchKey(name, known);
      if (key !== undefined) given.set(key, each);
      else if (lenient && nearest(name, known) === undefined)
        warn(`${child(path, name)} is not an option and is ignored.`);
      else throw new OptionError(child(path, name), `unknown option.${suggestion(name, known)}`);
    }
    const entries = Object.entries<Field<unknown>>(fields).map(([key, field]) => {
      const each = given.get(key);
      if (each !== undefined && each !== null && each !== '') return [key, field[0](each, child(path, key))];
      if (field.length === 1) throw new OptionError(child(path, key), 'this option is required.');
      return [key, field[1]];
    });
    return Object.fromEntries(entries) as T;
  };

/** Turns a parser that throws a SyntaxError into a reader. */
export const parsed =
  <T>(parse: (source: string) => T): Reader<T> =>
  (value, path) => {
    try {
      return parse(text(value, path));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      throw new OptionError(path, `cannot read ${JSON.stringify(value)}: ${error.message.replace(/\.?$/, '.')}`);
    }
  };
