import * as node from 'node:crypto';
import { md4 as md4Of } from '../base/md4.ts';
import { suggestion } from '../base/suggest.ts';
import { toArrayBuffer, toBytes } from './bytes.ts';
import { b64encode } from './encoding.ts';

const ALGORITHMS = ['md4', 'md5', 'sha1', 'sha256', 'sha384', 'sha512', 'sha512_224', 'sha512_256', 'ripemd160'];
const BASE64_VARIANTS = new Map<unknown, string>([
  ['base64', 'std'],
  ['base64url', 'url'],
  ['base64rawurl', 'rawurl'],
]);
const BLOCK = 64;
const MAX_RANDOM_BYTES = 2 ** 31 - 1;

/** A hash under way. Taking its digest does not end it. */
interface State {
  update(bytes: Buffer): unknown;
  digest(): Buffer;
}

function checked(algorithm: unknown): string {
  const name = String(algorithm);
  if (ALGORITHMS.includes(name)) return name;
  throw new TypeError(`Unknown hash algorithm "${name}".${suggestion(name, ALGORITHMS)}`);
}

const opensslName = (algorithm: string): string => algorithm.replace('_', '-');

function begin(algorithm: string): State {
  if (algorithm === 'md4') {
    const parts: Buffer[] = [];
    return { update: (bytes) => parts.push(Buffer.from(bytes)), digest: () => md4Of(Buffer.concat(parts)) };
  }
  const hash = node.createHash(opensslName(algorithm));
  return { update: (bytes) => hash.update(bytes), digest: () => hash.copy().digest() };
}

const digestOf = (algorithm: string, bytes: Buffer): Buffer =>
  algorithm === 'md4' ? md4Of(bytes) : node.createHash(opensslName(algorithm)).update(bytes).digest();

/** RFC 2104, because Node's HMAC can neither go on after a digest nor use MD4. */
function beginHmac(algorithm: string, secret: Buffer): State {
  const block = Buffer.alloc(/^sha(384|512)/.test(algorithm) ? 2 * BLOCK : BLOCK);
  block.set(secret.length > block.length ? digestOf(algorithm, secret) : secret);
  const padded = (pad: number): Buffer => Buffer.from(block.map((byte) => byte ^ pad));
  const inner = begin(algorithm);
  inner.update(padded(0x36));
  return { update: inner.update, digest: () => digestOf(algorithm, Buffer.concat([padded(0x5c), inner.digest()])) };
}

function encode(digest: Buffer, encoding: unknown): string | ArrayBuffer {
  if (encoding === 'hex') return digest.toString('hex');
  if (encoding === 'binary') return toArrayBuffer(digest);
  if (BASE64_VARIANTS.has(encoding)) return b64encode(digest, BASE64_VARIANTS.get(encoding));
  throw new TypeError(
    `The output encoding must be hex, base64, base64url, base64rawurl or binary, but got ${JSON.stringify(encoding)}.`,
  );
}

class Hasher {
  readonly #state: State;

  constructor(state: State) {
    this.#state = state;
  }

  update(input: unknown): void {
    this.#state.update(toBytes(input, 'update()'));
  }

  digest(encoding: unknown): string | ArrayBuffer {
    return encode(this.#state.digest(), encoding);
  }
}

export const crypto = {
  ...Object.fromEntries(
    ALGORITHMS.map((name) => [
      name,
      (input: unknown, encoding: unknown) => encode(digestOf(name, toBytes(input, `${name}()`)), encoding),
    ]),
  ),
  Hasher,
  createHash: (algorithm: unknown): Hasher => new Hasher(begin(checked(algorithm))),
  createHMAC: (algorithm: unknown, secret: unknown): Hasher =>
    new Hasher(beginHmac(checked(algorithm), toBytes(secret, 'createHMAC()'))),

  hmac(algorithm: unknown, secret: unknown, input: unknown, encoding: unknown): string | ArrayBuffer {
    const name = checked(algorithm);
    const key = toBytes(secret, 'hmac()');
    const state = name === 'md4' ? beginHmac(name, key) : node.createHmac(opensslName(name), key);
    state.update(toBytes(input, 'hmac()'));
    return encode(state.digest(), encoding);
  },

  hexEncode: (input: unknown): string => toBytes(input, 'hexEncode()').toString('hex'),

  randomBytes(size: unknown): ArrayBuffer {
    const count = Math.trunc(Number(size));
    if (count >= 1 && count <= MAX_RANDOM_BYTES) return node.randomFillSync(new Uint8Array(count)).buffer;
    throw new RangeError(`randomBytes() needs a size from 1 to ${MAX_RANDOM_BYTES}, but got ${String(size)}.`);
  },
};
