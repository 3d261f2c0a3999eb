import net from 'node:net';
import { expect, test } from 'vitest';
import { Broker } from '../../src/cluster/channel/broker.ts';
import { redisUrl } from '../../src/options/addresses.ts';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';
import { listen } from '../support/servers.js';

async function refusalOf(url) {
  const broker = new Broker(url, () => {});
  const refusal = await broker.connect(() => false).catch((error) => `${error.exitCode} ${error.message}`);
  broker.close();
  return refusal;
}

test('a URL of another kind is refused, and not repeated', () => {
  expect(() => redisUrl('http://:hunter2@127.0.0.1', '--redis')).toThrow(/^(?!.*hunter2).*expected a URL such as/s);
});

test.skipIf(!REDIS_SERVER)('a wrong password is refused at once, and not repeated', async () => {
  const { port } = await startRedis(['requirepass right']);
  expect(await refusalOf(`redis://:hunter2@127.0.0.1:${port}`)).toMatch(/^104 (?!.*hunter2).*Check the password/s);
});

test('a port that speaks another protocol is refused at once, with advice', async () => {
  const server = net.createServer((socket) => socket.once('data', () => socket.end('HTTP/1.1 400 Bad\r\n\r\n')));
  const refusal = await refusalOf((await listen(server, 'redis')).url);
  expect(refusal).toMatch(/Cannot use Redis at \S+ Unknown RESP type 72 "H"\. Check the port/);
});
