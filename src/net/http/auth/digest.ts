import { createHash, randomBytes } from 'node:crypto';
import type { WireRequest } from '../exchange.ts';
import { partsOf } from '../payload.ts';
import type { Account, Challenge } from './challenges.ts';

const HASHES = new Map([
  ['MD5', 'md5'],
  ['SHA-256', 'sha256'],
  ['SHA-512-256', 'sha512-256'],
]);

const quoted = (text: string): string => `"${text.replace(/\p{Cc}/gu, '').replace(/["\\]/g, '\\$&')}"`;

/** The Authorization for a Digest challenge, by RFC 7616. Undefined if it asks for what we do not have. */
export function answerDigest(
  { params }: Challenge,
  { user, password }: Account,
  { method, path, body }: Pick<WireRequest, 'method' | 'path' | 'body'>,
  cnonce = randomBytes(16).toString('hex'),
): string | undefined {
  const { realm = '', nonce, opaque, algorithm, qop: offered, userhash } = Object.fromEntries(params);
  const [, family = '', session] = /^(.*?)(-SESS)?$/.exec(algorithm?.toUpperCase() ?? 'MD5') ?? [];
  const hashName = HASHES.get(family);
  const qop = ['auth', 'auth-int'].find((each) =>
    offered
      ?.toLowerCase()
      .split(/[\s,]+/)
      .includes(each),
  );
  if (hashName === undefined || nonce === undefined || (offered && qop === undefined)) return undefined;
  const hash = (...parts: string[]): string => createHash(hashName).update(parts.join(':')).digest('hex');

  const login = hash(user, realm, password);
  const secret = session ? hash(login, nonce, cnonce) : login;
  const subject = [method, path];
  if (qop === 'auth-int') {
    subject.push(
      partsOf(body ?? '')
        .reduce((sum, part) => sum.update(part), createHash(hashName))
        .digest('hex'),
    );
  }
  // Each challenge is answered once.
  const count = '00000001';
  const response = hash(secret, nonce, ...(qop ? [count, cnonce, qop] : []), hash(...subject));
  const hidesUser = userhash?.toLowerCase() === 'true';
  const fields = [
    `username=${quoted(hidesUser ? hash(user, realm) : user)}`,
    `realm=${quoted(realm)}`,
    `nonce=${quoted(nonce)}`,
    `uri=${quoted(path)}`,
    `response="${response}"`,
    algorithm && `algorithm=${algorithm}`,
    qop && `qop=${qop}, nc=${count}`,
    (qop || session) && `cnonce="${cnonce}"`,
    opaque !== undefined && `opaque=${quoted(opaque)}`,
    hidesUser && 'userhash=true',
  ];
  return `Digest ${fields.filter(Boolean).join(', ')}`;
}
