/** The bytes of an ArrayBuffer or of a view on one, without a copy. Undefined for anything else. */
export function bytesOf(value: unknown): Buffer | undefined {
  if (value instanceof ArrayBuffer || value instanceof SharedArrayBuffer) return Buffer.from(value);
  return ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : undefined;
}

/** Text as UTF-8, binary data, or an array of byte values. */
export function toBytes(value: unknown, what: string): Buffer {
  const bytes =
    typeof value === 'string' ? Buffer.from(value) : Array.isArray(value) ? Buffer.from(value) : bytesOf(value);
  if (bytes === undefined)
    throw new TypeError(`${what} needs a string or an ArrayBuffer, but got ${value === null ? null : typeof value}.`);
  return bytes;
}

/** Takes over the memory of `bytes` if nothing else lies in it. Small buffers share a pool, and are copied. */
export function toArrayBuffer(bytes: Uint8Array): ArrayBuffer {
  const { buffer } = bytes;
  return buffer instanceof ArrayBuffer && buffer.byteLength === bytes.length ? buffer : new Uint8Array(bytes).buffer;
}
