import zlib from 'node:zlib';
import { messageOf } from '../../base/failure.ts';
import { ErrorCode, NetworkError } from '../socket/errors.ts';
import { BODY_TOO_LARGE, MAX_BODY_BYTES } from './body-limits.ts';
import { compressZstd, decompressZstd, loadZstd } from './zstd.ts';

const LIMIT = { maxOutputLength: MAX_BODY_BYTES };

/** `deflate` should have a zlib header, but many servers send the bare stream. */
const inflate = (data: Buffer): Buffer =>
  data.length >= 2 && (data[0]! & 0x0f) === 8 && data.readUInt16BE(0) % 31 === 0
    ? zlib.inflateSync(data, LIMIT)
    : zlib.inflateRawSync(data, LIMIT);

const DECODERS = new Map<string, (data: Buffer) => Buffer>([
  ['gzip', (data) => zlib.gunzipSync(data, LIMIT)],
  ['x-gzip', (data) => zlib.gunzipSync(data, LIMIT)],
  ['deflate', inflate],
  ['br', (data) => zlib.brotliDecompressSync(data, LIMIT)],
  ['zstd', decompressZstd],
]);

export const ENCODERS = new Map<string, (data: string | Buffer) => Buffer>([
  ['gzip', (data) => zlib.gzipSync(data)],
  ['deflate', (data) => zlib.deflateSync(data)],
  // The default quality of 11 is far too slow for a load generator.
  ['br', (data) => zlib.brotliCompressSync(data, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: 5 } })],
  ['zstd', compressZstd],
]);

/** Undefined if these codings can be applied and undone at once, and otherwise a promise for when they can. */
export const prepareCodings = (codings: string): Promise<void> | undefined =>
  codings.includes('zstd') ? loadZstd() : undefined;

/** Undoes a Content-Encoding. Codings that are not compressions, such as `identity`, are passed over. */
export function decodeContent(body: Buffer, codings: string): Buffer | NetworkError {
  if (body.length === 0 || codings === '') return body;
  try {
    return codings.split(',').reduceRight((data, coding) => DECODERS.get(coding.trim())?.(data) ?? data, body);
  } catch (error) {
    if (error === BODY_TOO_LARGE || (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') {
      return new NetworkError(ErrorCode.decompression, `decompressed ${BODY_TOO_LARGE.message}`);
    }
    return new NetworkError(ErrorCode.decompression, `error decompressing response body (${messageOf(error)})`);
  }
}
