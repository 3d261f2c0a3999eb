import { BODY_TOO_LARGE, MAX_BODY_BYTES } from './body-limits.ts';

type Library = typeof import('@bokuweb/zstd-wasm');

let library: Library | undefined;
let loading: Promise<void> | undefined;

/** Node 20 has no zstd, and the library takes a while to start. Undefined once it is ready. */
export function loadZstd(): Promise<void> | undefined {
  if (library !== undefined) return undefined;
  loading ??= import('@bokuweb/zstd-wasm').then(async (loaded) => {
    await loaded.init();
    library = loaded;
  });
  return loading;
}

export const compressZstd = (data: string | Buffer): Buffer =>
  Buffer.from(library!.compress(typeof data === 'string' ? Buffer.from(data) : data).buffer);

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
const MAX_BLOCK_BYTES = 128 * 1024;
const [RLE, COMPRESSED] = [1, 2];

/** Where the frame at `start` ends, and the size of its content: as it states, or else at most. See RFC 8878. */
function measureFrame(data: Buffer, start: number): { end: number; size: number; stated: boolean } {
  const descriptor = data.readUInt8(start + 4);
  const single = (descriptor >> 5) & 1;
  const sizeBytes = [single, 2, 4, 8][descriptor >> 6]!;
  const sizeAt = start + 6 - single + [0, 1, 2, 4][descriptor & 3]!;
  let at = sizeAt + sizeBytes;
  let size = 0;
  for (let last = false; !last; ) {
    const header = data.readUIntLE(at, 3);
    const type = (header >> 1) & 3;
    last = (header & 1) === 1;
    size += type === COMPRESSED ? MAX_BLOCK_BYTES : header >> 3;
    at += 3 + (type === RLE ? 1 : header >> 3);
  }
  if (sizeBytes === 8) size = Number(data.readBigUInt64LE(sizeAt));
  else if (sizeBytes > 0) size = data.readUIntLE(sizeAt, sizeBytes) + (sizeBytes === 2 ? 256 : 0);
  return { end: at + (descriptor & 4 ? 4 : 0), size, stated: sizeBytes > 0 };
}

/** The library sets aside whatever a frame asks for, so each is measured first. Throws BODY_TOO_LARGE or an Error. */
export function decompressZstd(data: Buffer): Buffer {
  const parts: Uint8Array[] = [];
  let room = MAX_BODY_BYTES;
  let capped = false;
  try {
    for (let at = 0; at < data.length; ) {
      const magic = data.readUInt32LE(at);
      if (magic >>> 4 === SKIPPABLE) {
        at += 8 + data.readUInt32LE(at + 4);
        continue;
      }
      if (magic !== MAGIC) throw new RangeError();
      const { end, size, stated } = measureFrame(data, at);
      capped = size > room;
      if (capped && stated) throw BODY_TOO_LARGE;
      const part = library!.decompress(data.subarray(at, end), { defaultHeapSize: Math.min(size, room) });
      parts.push(part);
      room -= part.length;
      at = end;
    }
  } catch {
    throw capped ? BODY_TOO_LARGE : new Error('it is not valid zstd');
  }
  return Buffer.concat(parts);
}
