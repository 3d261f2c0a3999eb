import { createHmac, randomBytes } from 'node:crypto';
import { md4 } from '../../../base/md4.ts';
import type { Account } from './challenges.ts';

// The messages are those of [MS-NLMP], in base 64.
const SIGNATURE = 'NTLMSSP\0';
const [NEGOTIATE, CHALLENGE, AUTHENTICATE] = [1, 2, 3];

const UNICODE = 0x1;
/** Unicode, OEM, the target's name, NTLM, always sign, extended session security, target information, 128 and 56 bits. */
const FLAGS = 0xa0888207;

const [END_OF_LIST, TIMESTAMP] = [0, 7];
/** Milliseconds from 1601, where Windows starts counting, to 1970. */
const WINDOWS_EPOCH = 11_644_473_600_000n;

const wide = (text: string): Buffer => Buffer.from(text, 'utf16le');
const hmac = (key: Buffer, ...parts: Buffer[]): Buffer => createHmac('md5', key).update(Buffer.concat(parts)).digest();

function header(type: number, size: number): Buffer {
  const bytes = Buffer.alloc(size);
  bytes.write(SIGNATURE);
  bytes.writeUInt32LE(type, 8);
  return bytes;
}

export function ntlmNegotiation(): string {
  const message = header(NEGOTIATE, 32);
  message.writeUInt32LE(FLAGS, 12);
  return message.toString('base64');
}

function serverTime(targetInfo: Buffer): Buffer | undefined {
  for (let at = 0; at + 4 <= targetInfo.length; at += 4 + targetInfo.readUInt16LE(at + 2)) {
    const id = targetInfo.readUInt16LE(at);
    if (id === END_OF_LIST) break;
    if (id === TIMESTAMP) return targetInfo.subarray(at + 4, at + 12);
  }
  return undefined;
}

/** The NTLMv2 answer to a server's challenge. The user may be `DOMAIN\name`. Undefined if the token is no challenge. */
export function answerNtlm(
  token: string,
  { user: account, password }: Account,
  nonce = randomBytes(8),
  time = Date.now(),
): string | undefined {
  const challenge = Buffer.from(token, 'base64');
  if (challenge.length < 32 || !challenge.subarray(0, 12).equals(header(CHALLENGE, 12))) return undefined;
  const flags = challenge.readUInt32LE(20);
  const serverNonce = challenge.subarray(24, 32);
  const [infoAt, infoLength] =
    challenge.length < 48 ? [0, 0] : [challenge.readUInt32LE(44), challenge.readUInt16LE(40)];
  const targetInfo = challenge.subarray(infoAt, infoAt + infoLength);

  const slash = account.indexOf('\\');
  const [domain, user] = [account.slice(0, Math.max(slash, 0)), account.slice(slash + 1)];
  const key = hmac(md4(wide(password)), wide(user.toUpperCase() + domain));
  const stamp = serverTime(targetInfo);
  const ownStamp = Buffer.alloc(8);
  ownStamp.writeBigUInt64LE((BigInt(time) + WINDOWS_EPOCH) * 10_000n);
  const zeros = Buffer.alloc(4);
  const blob = Buffer.concat([Buffer.of(1, 1, 0, 0), zeros, stamp ?? ownStamp, nonce, zeros, targetInfo, zeros]);
  const encode = flags & UNICODE ? wide : (text: string) => Buffer.from(text, 'latin1');

  // The LM and NT responses, the domain, the user, the workstation and the session key.
  const fields = [
    stamp ? Buffer.alloc(24) : Buffer.concat([hmac(key, serverNonce, nonce), nonce]),
    Buffer.concat([hmac(key, serverNonce, blob), blob]),
    ...[domain, user, '', ''].map(encode),
  ];
  if (fields.some(({ length }) => length > 0xffff)) return undefined;
  const message = header(AUTHENTICATE, 64);
  let offset = message.length;
  for (const [index, { length }] of fields.entries()) {
    message.writeUInt16LE(length, 12 + 8 * index);
    message.writeUInt16LE(length, 14 + 8 * index);
    message.writeUInt32LE(offset, 16 + 8 * index);
    offset += length;
  }
  message.writeUInt32LE((flags & FLAGS) >>> 0, 60);
  return Buffer.concat([message, ...fields]).toString('base64');
}
