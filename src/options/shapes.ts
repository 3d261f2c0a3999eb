import { child, expected, isRecord, type Reader } from './readers.ts';

// Readers for the JSON of stored files and uploads, which is checked before anything trusts it. Unlike the readers of
// options they convert nothing, and they ignore unknown fields, so that a later release can add some without a new
// version of the format.

export const checked =
  <T>(what: string, holds: (value: unknown) => boolean): Reader<T> =>
  (value, path) => {
    if (!holds(value)) throw expected(path || 'the file', what, value);
    return value as T;
  };

export const number = checked<number>('a number', Number.isFinite);
export const flag = checked<boolean>('true or false', (value) => typeof value === 'boolean');
export const object = checked<Record<string, unknown>>('an object', isRecord);
const anyList = checked<unknown[]>('a list', Array.isArray);

export const array =
  <T>(read: Reader<T>): Reader<T[]> =>
  (value, path) =>
    anyList(value, path).map((each, index) => read(each, child(path, index)));

export const orNull =
  <T>(read: Reader<T>): Reader<T | null> =>
  (value, path) =>
    value === null ? null : read(value, path);

/** A missing field reads as null. */
export const optional =
  <T>(read: Reader<T>): Reader<T | null> =>
  (value, path) =>
    orNull(read)(value ?? null, path);

export const table =
  <T>(read: Reader<T>): Reader<Record<string, T>> =>
  (value, path) =>
    Object.fromEntries(Object.entries(object(value, path)).map(([key, each]) => [key, read(each, child(path, key))]));

export const shape =
  <T>(fields: { [K in keyof T]-?: Reader<T[K]> }): Reader<T> =>
  (value, path) => {
    const given = object(value, path);
    const read = Object.entries<Reader<unknown>>(fields).map(([key, field]) => [
      key,
      field(given[key], child(path, key)),
    ]);
    return Object.fromEntries(read) as T;
  };
