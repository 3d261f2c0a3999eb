import { createRequire } from 'node:module';
import { isSharedArrayBuffer } from 'node:util/types';
import { promised } from './promised.ts';
import { currentVU } from './vu.ts';

const METHODS = [
  ...['decrypt', 'deriveBits', 'deriveKey', 'digest', 'encrypt', 'exportKey'],
  ...['generateKey', 'importKey', 'sign', 'unwrapKey', 'verify', 'wrapKey'],
];

/** WebCrypto refuses shared memory, which is what a large file is. */
function unshared(value: unknown): unknown {
  if (isSharedArrayBuffer(value)) return new Uint8Array(value).slice();
  if (!ArrayBuffer.isView(value) || !isSharedArrayBuffer(value.buffer)) return value;
  return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice();
}

const PRIVATE_USAGES = ['sign', 'decrypt', 'unwrapKey', 'deriveKey', 'deriveBits'];
const PUBLIC_USAGES = ['verify', 'encrypt', 'wrapKey'];

/** As in k6, one half of a key pair may be imported with the usages of both. It gets those that it can have. */
function withOwnUsages(args: unknown[]): unknown[] {
  const [format, data, algorithm, extractable, usages] = args;
  const name = String(Object(algorithm).name ?? algorithm).toUpperCase();
  if (!/^(RSA|EC|ED|X)/.test(name) || !Array.isArray(usages)) return args;
  const isPrivate = format === 'pkcs8' || (format === 'jwk' && Object(data).d !== undefined);
  const own = usages.filter((usage) => !(isPrivate ? PUBLIC_USAGES : PRIVATE_USAGES).includes(usage));
  // Only the public key of a key agreement has no usage. Any other is refused for those that were asked.
  return own.length > 0 || /^(ECDH|X)/.test(name) ? [format, data, algorithm, extractable, own] : args;
}

function create(): object {
  const { webcrypto } = createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  const method =
    (name: string) =>
    (...given: unknown[]): unknown => {
      const args = name === 'importKey' ? withOwnUsages(given) : given;
      const vu = currentVU(`crypto.subtle.${name}()`);
      return promised(vu, Reflect.get(webcrypto.subtle, name).apply(webcrypto.subtle, args.map(unshared)));
    };
  return {
    subtle: Object.fromEntries(METHODS.map((name) => [name, method(name)])),
    getRandomValues: webcrypto.getRandomValues.bind(webcrypto),
    randomUUID: () => webcrypto.randomUUID(),
  };
}

let instance: object | undefined;

/** The global `crypto`: Node's, but with the script's own promises, so that their callbacks run in the VU's turn. */
export function webCrypto(): object {
  instance ??= create();
  return instance;
}
