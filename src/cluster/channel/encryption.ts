import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  hkdfSync,
  randomBytes,
  scryptSync,
  timingSafeEqual,
} from 'node:crypto';
import { invalid } from '../../base/failure.ts';
import { isLoopback } from '../../net/socket/addresses.ts';
import { TOKEN_VARIABLE } from '../../options/groups/control.ts';
import type { Environment } from '../../options/layers.ts';
import type { SegmentJob } from './messages.ts';

const [NONCE, TAG] = [12, 16];

/**
 * The key that the coordinator and agents share. It is derived slowly, because anyone who can read a signature can
 * guess tokens against it.
 */
export function sharedSecret(redisUrl: string, env: Environment): Buffer {
  const token = env[TOKEN_VARIABLE]?.trim() ?? '';
  const { hostname } = new URL(redisUrl);
  if (token === '' && !isLoopback(hostname)) {
    throw invalid(
      `Agents run the code that they are given, so a Redis on ${hostname} needs a token. Set ${TOKEN_VARIABLE} to the same long random text for the coordinator and all agents.`,
    );
  }
  return token === '' ? Buffer.alloc(32) : scryptSync(token, 'loadwright agents', 32);
}

export const signatureOf = (
  { version, test, index, count, publicKey }: Omit<SegmentJob, 'signature'>,
  secret: Buffer,
): string =>
  createHmac('sha256', secret)
    .update(JSON.stringify([version, test, index, count, publicKey]))
    .digest('base64url');

export function isSigned(job: SegmentJob, secret: Buffer): boolean {
  const [given, expected] = [Buffer.from(String(job.signature)), Buffer.from(signatureOf(job, secret))];
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/**
 * A key pair for one test. Both sides derive the encryption key from their pairs and the token. So Redis holds nothing
 * readable even without a token, and a recorded test cannot be replayed to an agent.
 */
export class Identity {
  private readonly pair = generateKeyPairSync('x25519');
  readonly publicKey = this.pair.publicKey.export({ format: 'jwk' }).x!;

  /** Undefined if `other` is not a public key. */
  keyWith(other: string, secret: Buffer, test: string): Buffer | undefined {
    try {
      const publicKey = createPublicKey({ key: { kty: 'OKP', crv: 'X25519', x: other }, format: 'jwk' });
      const agreed = diffieHellman({ privateKey: this.pair.privateKey, publicKey });
      return Buffer.from(hkdfSync('sha256', agreed, secret, test, 32));
    } catch {
      return undefined;
    }
  }
}

/** `label` is authenticated with the content, so a ciphertext cannot be reused in another place. */
export function encrypt(key: Uint8Array, label: string, content: Uint8Array): Buffer {
  const nonce = randomBytes(NONCE);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(label));
  return Buffer.concat([nonce, cipher.update(content), cipher.final(), cipher.getAuthTag()]);
}

/** Undefined unless the ciphertext was encrypted with this key and label, and is unchanged. */
export function decrypt(key: Uint8Array, label: string, ciphertext: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, ciphertext.subarray(0, NONCE), { authTagLength: TAG });
    const content = decipher
      .setAAD(Buffer.from(label))
      .setAuthTag(ciphertext.subarray(-TAG))
      .update(ciphertext.subarray(NONCE, -TAG));
    decipher.final();
    return content;
  } catch {
    return undefined;
  }
}
