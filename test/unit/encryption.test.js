import { expect, test } from 'vitest';
import {
  decrypt,
  encrypt,
  Identity,
  isSigned,
  sharedSecret,
  signatureOf,
} from '../../src/cluster/channel/encryption.ts';

const secretOf = (token) => sharedSecret('redis://127.0.0.1', { LOADWRIGHT_AGENT_TOKEN: token });
const [ours, theirs] = [secretOf('ours'), secretOf('theirs')];

test('only a Redis on loopback can be used without a token', () => {
  for (const host of ['localhost', '127.0.0.2', '[::1]']) expect(sharedSecret(`redis://${host}`, {})).toHaveLength(32);
  for (const host of ['redis.example.com', '192.0.2.1', '127.0.0.1.example.com'])
    expect(() => sharedSecret(`redis://${host}`, { LOADWRIGHT_AGENT_TOKEN: ' ' })).toThrow('needs a token');
  // A token that is read from a file often ends in a line break.
  expect(secretOf('ours\n')).toEqual(ours);
});

test('a signature covers each field of a job', () => {
  const fields = { version: '1', test: 'a', index: 0, count: 2, publicKey: 'k' };
  const job = { ...fields, signature: signatureOf(fields, ours) };
  expect([isSigned(job, ours), isSigned(job, theirs)]).toEqual([true, false]);
  for (const name of Object.keys(job)) expect(isSigned({ ...job, [name]: 7 }, ours)).toBe(false);
});

test('a ciphertext opens only for the other side, with the same token, in its own place and unchanged', () => {
  const [coordinator, agent] = [new Identity(), new Identity()];
  const ciphertext = encrypt(coordinator.keyWith(agent.publicKey, ours, 'test'), 'down 1', Buffer.from('hello'));
  const key = agent.keyWith(coordinator.publicKey, ours, 'test');
  expect(String(decrypt(key, 'down 1', ciphertext))).toBe('hello');
  const failures = [
    decrypt(key, 'down 2', ciphertext),
    decrypt(key, 'down 1', ciphertext.with(14, ciphertext[14] ^ 1)),
    decrypt(key, 'down 1', ciphertext.subarray(0, 5)),
    decrypt(agent.keyWith(coordinator.publicKey, theirs, 'test'), 'down 1', ciphertext),
    decrypt(new Identity().keyWith(coordinator.publicKey, ours, 'test'), 'down 1', ciphertext),
    agent.keyWith('no key', ours, 'test'),
  ];
  expect(failures.filter((each) => each !== undefined)).toEqual([]);
});
