import { types } from 'node:util';

/** What `setup` returns travels as JSON. A value that JSON cannot hold becomes `{ [KIND]: 'Map', value: [...] }`. */
const KIND = 'loadwright:kind';

const VIEWS = [
  ...[Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array],
  ...[Float32Array, Float64Array, BigInt64Array, BigUint64Array, DataView],
] as (new (
  buffer: ArrayBuffer,
) => object)[];

const bufferOf = (base64: string): ArrayBuffer => new Uint8Array(Buffer.from(base64, 'base64')).buffer;

const BINARY = new Map<string, (base64: string) => unknown>([
  ['ArrayBuffer', bufferOf],
  ['Buffer', (base64) => Buffer.from(base64, 'base64')],
  ...VIEWS.map((View) => [View.name, (base64: string) => new View(bufferOf(base64))] as const),
]);

const READERS = new Map<unknown, (value: never) => unknown>([
  ...BINARY,
  ['Number', Number],
  ['BigInt', BigInt],
  ['Map', (entries) => new Map(entries)],
  ['Set', (items) => new Set(items)],
]);

function partsOf(value: unknown): [kind: string, value: unknown] | undefined {
  if (typeof value === 'number') return Number.isFinite(value) ? undefined : ['Number', String(value)];
  if (typeof value === 'bigint') return ['BigInt', String(value)];
  if (typeof value !== 'object') return undefined;
  if (value instanceof Map) return ['Map', [...value]];
  if (value instanceof Set) return ['Set', [...value]];
  if (types.isAnyArrayBuffer(value)) return ['ArrayBuffer', Buffer.from(value).toString('base64')];
  if (!ArrayBuffer.isView(value)) return undefined;
  const kind = Buffer.isBuffer(value) ? 'Buffer' : (VIEWS.find((View) => value instanceof View) ?? Uint8Array).name;
  return [kind, Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')];
}

export const toSetupJson = (data: unknown): string | undefined =>
  JSON.stringify(data, function (key, value) {
    // A Buffer has been through its `toJSON` by now.
    const parts = partsOf(value?.type === 'Buffer' ? this[key] : value);
    return parts === undefined ? value : { [KIND]: parts[0], value: parts[1] };
  });

function parse(json: string, revive: (kind: string, value: never) => unknown): unknown {
  if (!json.includes(KIND)) return JSON.parse(json);
  return JSON.parse(json, (_, each) => (READERS.has(each?.[KIND]) ? revive(each[KIND], each.value as never) : each));
}

export const fromSetupJson = (json: string): unknown => parse(json, (kind, value) => READERS.get(kind)!(value));

/** Plain JSON for reports. Bytes are left out, since a secret in them could not be found and redacted. */
export const shownSetupData = (json: string): unknown => parse(json, (kind, value) => (BINARY.has(kind) ? {} : value));
