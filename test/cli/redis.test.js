import { describe, test } from 'vitest';
import { pass } from '../support/cli.js';
import { freePort, REDIS_SERVER, startRedis } from '../support/redis-server.js';
import { certificate } from '../support/servers.js';

const HEAD = `
  import redis from 'k6/x/redis';
  const outcome = (promise) => promise.catch((error) => error.message);
  const ping = (options) => outcome(new redis.Client(options).sendCommand('PING'));`;

describe.concurrent.skipIf(!REDIS_SERVER)('k6/x/redis', () => {
  test('has every method of the manual, and a connection for each command that overlaps', async ({ expect }) => {
    const { url, port, admin } = await startRedis();
    const NIL = 'redis: nil';
    // biome-ignore format: a row for each kind of value
    const STEPS = [
      ['randomKey', [], NIL], ['set', ['a', 1, 0], 'OK'], ['randomKey', [], 'a'], ['get', ['a'], '1'], ['get', ['none'], NIL],
      ['getSet', ['a', true], '1'], ['incr', ['a'], 2], ['incrBy', ['a', 10], 12], ['decr', ['a'], 11], ['decrBy', ['a', 5], 6],
      ['mget', ['a', 'none'], ['6', null]], ['exists', ['a', 'none'], 1], ['expire', ['a', 1000], true],
      ['persist', ['a'], true], ['persist', ['a', 30], false], ['ttl', ['a'], -1], ['getDel', ['a'], '6'], ['set', ['b', 'é', 1000], 'OK'],
      ['ttl', ['b'], expect.closeTo(1000, -2)], ['del', [['b', 'none']], 1],
      ['rpush', ['l', 'b', 'c', 'c'], 3], ['lpush', ['l', 'a'], 4], ['lset', ['l', 1, 'B'], 'OK'], ['lindex', ['l', 1], 'B'],
      ['lrem', ['l', 1, 'c'], 1], ['lrange', ['l', 0, -1], ['a', 'B', 'c']], ['lpop', ['l'], 'a'], ['rpop', ['l'], 'c'], ['llen', ['l'], 1],
      ['hset', ['h', 'f', 1], 1], ['hsetnx', ['h', 'f', 2], false], ['hincrby', ['h', 'f', 2], 3], ['hget', ['h', 'f'], '3'],
      ['hgetall', ['h'], { f: '3' }], ['hkeys', ['h'], ['f']], ['hvals', ['h'], ['3']], ['hlen', ['h'], 1], ['hdel', ['h', 'f'], 1],
      ['sadd', ['s', 1, 2], 2], ['srem', ['s', 2], 1], ['sismember', ['s', 1], true], ['smembers', ['s'], ['1']],
      ['srandmember', ['s'], '1'], ['spop', ['s'], '1'], ['sendCommand', ['ECHO', 'hi'], 'hi'],
      ['incr', ['l'], expect.stringContaining('WRONGTYPE')], ['set', ['a', {}], expect.stringContaining('unsupported type')],
    ];
    const { said, metrics } = await pass(`${HEAD}
      import { Client } from 'k6/experimental/redis';
      const client = new Client('${url}/2');
      export default async function () {
        const steps = ${JSON.stringify(STEPS.map((step) => step.slice(0, 2)))};
        const replies = [];
        for (const [name, args] of steps) replies.push(await outcome(client[name](...args)));
        say(replies);
        say(await Promise.all([client.sendCommand('BLPOP', 'queue', 0), client.lpush('queue', 'job')]));
        const ids = (count, each) => Promise.all(Array.from({ length: count }, () => each.sendCommand('CLIENT', 'ID')));
        const small = new Client({ socket: { host: '127.0.0.1', port: ${port}, poolSize: 3 } });
        say(new Set(await ids(9, small)).size, new Set([...(await ids(1, client)), ...(await ids(1, client))]).size);
      }`);
    expect(STEPS.map(([name, args], index) => [name, args, said[0][index]])).toEqual(STEPS);
    expect(said.slice(1)).toEqual([
      [['queue', 'job'], 1],
      [3, 1],
    ]);
    expect(await admin.info('keyspace')).toContain('db2:keys=1');
    expect(Math.min(metrics.data_sent.count, metrics.data_received.count)).toBeGreaterThan(200);
  });

  test('logs in, speaks TLS, obeys the network options, and recovers', async ({ expect }) => {
    const [ours, theirs, tlsPort, closed] = await Promise.all([
      certificate('me'),
      certificate('store.test'),
      freePort(),
      freePort(),
    ]);
    const { port } = await startRedis(
      [
        'requirepass p@ss',
        'user ada on >secret ~* +@all',
        `tls-port ${tlsPort}`,
        'tls-cert-file cert',
        'tls-key-file key',
        'tls-ca-cert-file ca',
      ],
      { files: { ...theirs, ca: ours.cert } },
    );
    const { said, stderr } = await pass(`${HEAD}
      export const options = { hosts: { 'store.test': '127.0.0.1' }, blockHostnames: ['blocked.test'] };
      const tls = ${JSON.stringify({ ...ours, ca: [theirs.cert] })};
      export default async function () {
        say(await Promise.all([
          'redis://:p%40ss@store.test:${port}', { socket: { host: 'store.test', port: ${tlsPort}, tls }, password: 'p@ss' },
          'redis://store.test:${port}', 'redis://ada:wrong@store.test:${port}', 'redis://ada:secret@store.test:${port}/99',
          'rediss://store.test:${tlsPort}', 'redis://store.test:${closed}', 'redis://blocked.test',
        ].map(ping)));
        const socket = { host: '127.0.0.1', port: ${port}, readTimeout: 1, minIdleConns: 5 };
        const client = new redis.Client({ socket, username: 'ada', password: 'secret', clientName: 'tester' });
        say(await outcome(client.sendCommand('BLPOP', 'none', 0)), await client.sendCommand('CLIENT', 'GETNAME'));
        for (const bad of ['http://:hidden@store.test', { socket: { prot: 1 } }]) try { new redis.Client(bad); } catch (e) { say(e.message); }
      }`);
    const problems = ['NOAUTH', 'WRONGPASS', 'out of range', 'unknown authority', 'connection refused', 'blocked'];
    expect(said).toEqual([
      ['PONG', 'PONG', ...problems.map((text) => expect.stringContaining(text))],
      ['read: i/o timeout', 'tester'],
      expect.stringContaining('has the form redis[s]://'),
      expect.stringContaining('Did you mean "port"?'),
    ]);
    expect(stderr).toContain('No effect: minIdleConns');
    expect(stderr).not.toMatch(/hidden|ioredis/);
  });

  test('finds the master through a sentinel, and the owner of a key in a cluster', async ({ expect }) => {
    const master = await startRedis();
    const sentinel = await startRedis([`sentinel monitor main 127.0.0.1 ${master.port} 1`, 'requirepass guard'], {
      args: ['--sentinel'],
    });
    const buses = [await freePort(), await freePort()];
    const nodes = await Promise.all(buses.map((bus) => startRedis(['cluster-enabled yes', `cluster-port ${bus}`])));
    await nodes[0].admin.call('cluster', 'addslotsrange', 0, 8191);
    await nodes[1].admin.call('cluster', 'addslotsrange', 8192, 16383);
    await nodes[0].admin.call('cluster', 'meet', '127.0.0.1', nodes[1].port, buses[1]);
    for (const { admin } of nodes) {
      await expect.poll(() => admin.call('cluster', 'info'), { timeout: 30_000 }).toContain('cluster_state:ok');
    }
    const { said } = await pass(`${HEAD}
      export const options = { hosts: { 'node.test': '127.0.0.1' } };
      const guarded = { socket: { host: 'node.test', port: ${sentinel.port} }, sentinelPassword: 'guard' };
      export default async function () {
        await new redis.Client({ ...guarded, masterName: 'main' }).set('via', 'sentinel');
        const cluster = new redis.Client({ cluster: { nodes: ['redis://node.test:${nodes[0].port}', { socket: { host: 'node.test', port: ${nodes[1].port} } }] } });
        await Promise.all([cluster.set('a', 1), cluster.set('b', 2)]);
        say(await cluster.get('a'), await cluster.get('b'), await ping({ ...guarded, masterName: 'other' }),
          await ping({ cluster: { nodes: ['redis://node.test:${await freePort()}'] } }));
      }`);
    expect(said).toEqual([
      [
        '1',
        '2',
        expect.stringContaining('knows the master "other"'),
        expect.stringMatching(/Redis at node.test:\d+: dial: connection refused/),
      ],
    ]);
    expect(await master.admin.get('via')).toBe('sentinel');
    expect(await Promise.all(nodes.map(({ admin }) => admin.dbsize()))).toEqual([1, 1]);
  });
});
