import { expect, test } from 'vitest';
import { isFromThisMachine } from '../../src/server/guards.ts';

test.each([
  ['127.0.0.1', { host: 'localhost:5665' }, true],
  ['::ffff:127.0.0.1', { host: '127.0.0.1:5665' }, true],
  ['::1', { host: '[::1]:5665' }, true],
  ['192.0.2.7', { host: 'localhost:5665' }, false],
  ['::ffff:192.0.2.7', { host: '127.0.0.1:5665' }, false],
  [undefined, { host: 'localhost:5665' }, false],
  ['127.0.0.1', { host: '192.0.2.1' }, false],
  ['127.0.0.1', { host: 'localhost:5665', forwarded: 'for=192.0.2.7' }, false],
])('a request from %s with %j is from this machine: %s', (remoteAddress, headers, expected) => {
  expect(isFromThisMachine({ socket: { remoteAddress }, headers })).toBe(expected);
});
