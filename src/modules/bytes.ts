import type { OpenFile } from '../base/open-file.ts';

/** The bytes of an ArrayBuffer or of a view on one, without a copy. Undefined for anything else. */
export function bytesOf(value: unknown): Buffer | undefined {
  if (value instanceof ArrayBuffer || value instanceof SharedArrayBuffer) return Buffer.from(value);
  return ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : undefined;
}

/** The large texts that `open` has handed out, each with a way to get its UTF-8 in shared memory. */
export const largeTexts: { text: string; bytes(): Buffer }[] = [];

/** Spares an upload of a large file's text from encoding it anew for each request. */
const sharedBytesOf = (text: string): Buffer | undefined => largeTexts.find((each) => each.text === text)?.bytes();

/** Text as UTF-8, binary data, or an array of byte values. */
export function toBytes(value: unknown, what: string): Buffer {
  const bytes =
    typeof value === 'string'
      ? (sharedBytesOf(value) ?? Buffer.from(value))
      : Array.isArray(value) && value.every(Number.isInteger)
        ? Buffer.from(value)
        : bytesOf(value);
  if (bytes === undefined)
    throw new TypeError(`${what} needs a string or an ArrayBuffer, but got ${value === null ? null : typeof value}.`);
  return bytes;
}

/** Takes over the memory of `bytes` if nothing else lies in it. Small buffers share a pool, and are copied. */
export function toArrayBuffer(bytes: Uint8Array): ArrayBuffer {
  const { buffer } = bytes;
  return buffer instanceof ArrayBuffer && buffer.byteLength === bytes.length ? buffer : new Uint8Array(bytes).buffer;
}

const sharedLength = Object.getOwnPropertyDescriptor(SharedArrayBuffer.prototype, 'byteLength')!;

/** ArrayBuffer's own members refuse shared memory. Views take it whatever its prototype. */
const DISGUISE = Object.create(ArrayBuffer.prototype, {
  byteLength: sharedLength,
  maxByteLength: sharedLength,
  resizable: { value: false },
  detached: { value: false },
  slice: {
    value(this: ArrayBuffer, start?: number, end?: number): ArrayBuffer {
      return new Uint8Array(this).slice(start, end).buffer;
    },
  },
});

/** Makes shared memory pass for an ArrayBuffer in a script. A slice of it is a private copy. */
export const asArrayBuffer = (memory: ArrayBufferLike): ArrayBuffer => Object.setPrototypeOf(memory, DISGUISE);

export const sharedBuffer = (size: number): Buffer => Buffer.from(new SharedArrayBuffer(size));

export function sharedUtf8(text: string): Buffer {
  const bytes = sharedBuffer(Buffer.byteLength(text));
  bytes.write(text);
  return bytes;
}

export const inMemory = (bytes: Buffer): OpenFile => ({
  size: bytes.length,
  read: (target, position) => (position < bytes.length ? bytes.copy(target, 0, position) : 0),
});
