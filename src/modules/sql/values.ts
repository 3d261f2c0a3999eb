// How values pass between a script and a database, whichever it is.

import { bytesOf } from '../bytes.ts';
import { type Argument, Timestamp } from './driver.ts';

/** What a value from a row stands for, where it says less than the database did. Passed back, it is that again. */
const originals = new WeakMap<object, Argument>();

/** A number if that is exact, and otherwise its digits, which unlike a BigInt survive JSON. */
export function toInteger(value: string | bigint): number | string {
  const number = Number(value);
  return Number.isSafeInteger(number) ? number : String(value);
}

const TIME = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d:\d\d)(:\d\d)?(?:\.(\d+))?(Z|[+-]\d\d(?::\d\d)?)?)?$/;

/** Text without a zone is in UTC, unless it `isLocal`. What no Date can hold, such as `infinity`, stays text. */
export function toDate(text: string, isLocal = false): Date | string {
  const [, day, clock = '00:00', seconds = ':00', fraction = '', zone = isLocal ? '' : 'Z'] = TIME.exec(text) ?? [];
  const offset = zone.length === 3 ? `${zone}:00` : zone;
  const date = new Date(`${day}T${clock}${seconds}.${fraction.padEnd(3, '0').slice(0, 3)}${offset}`);
  if (day === undefined || Number.isNaN(date.getTime())) return text;
  if (fraction.length > 3) originals.set(date, new Timestamp(date.toISOString().replace('Z', `${fraction.slice(3)}Z`)));
  return date;
}

/** As Go's drivers give it: a list of the bytes. */
export function toByteList(value: string | Uint8Array): number[] {
  const list = [...(typeof value === 'string' ? Buffer.from(value) : value)];
  originals.set(list, value);
  return list;
}

/** A copy, since a library's Buffer is a view on all that it has read. */
export const toBinary = (bytes: Uint8Array, textAsBytes: boolean): Uint8Array | number[] =>
  textAsBytes ? toByteList(new Uint8Array(bytes)) : new Uint8Array(bytes);

/** `position` counts from 1. */
export function toArgument(value: unknown, position: number, takesLists: boolean): Argument {
  if (value === undefined || value === null) return null;
  if (/^(string|number|bigint|boolean)$/.test(typeof value)) return value as Argument;
  const original = originals.get(value);
  if (value instanceof Date && !Number.isNaN(value.getTime())) {
    const iso = value.toISOString();
    // The script may have changed the Date since.
    return original instanceof Timestamp && original.iso.startsWith(iso.slice(0, -1)) ? original : new Timestamp(iso);
  }
  if (takesLists && Array.isArray(value) && original === undefined)
    return value.map((each) => toArgument(each, position, true));
  const bytes = Array.isArray(value) ? original : bytesOf(value);
  if (bytes !== undefined) return bytes;
  const problem = Array.isArray(value)
    ? 'a list. Spread it, as in query(text, ...values)'
    : value instanceof Date
      ? 'an invalid Date'
      : `${typeof value === 'object' ? 'an' : 'a'} ${typeof value}. For JSON, use JSON.stringify()`;
  throw new TypeError(`The value for placeholder ${position} is ${problem}.`);
}
