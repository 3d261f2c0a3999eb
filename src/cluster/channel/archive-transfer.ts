import { randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Redis } from 'ioredis';
import { invalid } from '../../base/failure.ts';
import { decrypt, encrypt } from './encryption.ts';
import { type AgentConfig, KEY_TTL } from './messages.ts';

/** The archive is sent in pieces, so that heartbeats can pass between them. */
const PIECE = 2 ** 20;
/** A little under the longest string that Redis takes. */
const MAX_BYTES = 500 * 2 ** 20;

/** Stores the archive once for all agents, under a key of its own. */
export async function storeArchive(redis: Redis, name: string, archive: Uint8Array): Promise<AgentConfig['archive']> {
  const key = randomBytes(32);
  const ciphertext = encrypt(key, name, await promisify(gzip)(archive, { level: 1 }));
  if (ciphertext.length > MAX_BYTES)
    throw invalid('The script and its files are over 500 MiB when compressed, which Redis cannot pass on.');
  for (let at = 0; at < ciphertext.length; at += PIECE)
    await Promise.all([redis.setrange(name, at, ciphertext.subarray(at, at + PIECE)), redis.pexpire(name, KEY_TTL)]);
  return { key, size: ciphertext.length };
}

export async function fetchArchive(redis: Redis, name: string, { key, size }: AgentConfig['archive']): Promise<Buffer> {
  const pieces: Buffer[] = [];
  for (let at = 0; at < size; at += PIECE) pieces.push(await redis.getrangeBuffer(name, at, at + PIECE - 1));
  const archive = decrypt(key, name, Buffer.concat(pieces));
  if (archive === undefined) throw new Error('The archive in Redis is gone, or has been changed.');
  return archive;
}
