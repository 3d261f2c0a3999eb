import type { JsonValue } from '@bufbuild/protobuf';
import { bytesOf } from '../../bytes.ts';

const MAX_DEPTH = 500;

/** A script's value as JSON, with the mapping's spelling of what JSON itself cannot hold. */
export function toJsonValue(value: unknown, depth = 0): JsonValue | undefined {
  if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value);
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object') return undefined;
  if (depth > MAX_DEPTH) throw new RangeError(`the message holds itself, or is over ${MAX_DEPTH} levels deep`);
  if (Array.isArray(value) || value instanceof Set)
    return Array.from(value, (item) => toJsonValue(item, depth + 1) ?? null);
  const bytes = bytesOf(value);
  if (bytes !== undefined) return bytes.toString('base64');
  if ('toJSON' in value && typeof value.toJSON === 'function') return toJsonValue(value.toJSON(), depth + 1);
  // Without a prototype, `__proto__` is a key like any other.
  const object = Object.create(null);
  for (const [key, each] of value instanceof Map ? value : Object.entries(value)) {
    const json = toJsonValue(each, depth + 1);
    if (json !== undefined) object[key] = json;
  }
  return object;
}

/** The shortest decimal that is the same 32-bit float: 19.99, and not 19.989999771118164. */
export function shortestFloat(value: JsonValue): JsonValue {
  if (typeof value !== 'number' || (Number.isInteger(value) && Math.abs(value) <= 2 ** 24)) return value;
  // Fewer than six digits come out of six by dropping zeros, except in the subnormal range.
  for (let digits = Math.abs(value) < 2 ** -126 ? 1 : 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** The shortest form of the largest float is a little larger than it. One that is too large stays, to be refused. */
export const nearestFloat = (value: JsonValue): JsonValue =>
  typeof value === 'number' && Number.isFinite(Math.fround(value)) ? Math.fround(value) : value;

/** Writes out a whole number that has a point or an exponent, without going through a double. */
export function plainInteger(value: JsonValue): JsonValue {
  const match = typeof value === 'string' && /^(-?\d+)(?:\.(\d+))?(?:e([+-]?\d{1,2}))?$/i.exec(value);
  if (!match) return value;
  const [, whole, fraction = '', exponent = 0] = match;
  const digits = BigInt(whole + fraction);
  const shift = Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return String(digits * scale);
  return digits % scale === 0n ? String(digits / scale) : value;
}
