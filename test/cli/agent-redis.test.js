import { setTimeout as delay } from 'node:timers/promises';
import { describe, test } from 'vitest';
import { Broker } from '../../src/cluster/channel/broker.ts';
import { coordinate, startAgent } from '../support/agents.js';
import { count } from '../support/cli.js';
import { freePort, REDIS_SERVER, startRedis } from '../support/redis-server.js';

const SCRIPT = 'export default () => {};';
const CLUSTER = async () => ['cluster-enabled yes', `cluster-port ${await freePort()}`];
const replicaOf = async () => ['127.0.0.1', await freePort()];

async function refusalOf(url) {
  const broker = new Broker(url, () => {});
  const refusal = await broker.connect(() => false).catch((error) => `${error.exitCode} ${error.message}`);
  broker.close();
  return refusal;
}

describe.skipIf(!REDIS_SERVER).concurrent('a Redis', () => {
  test.for([
    ['is a cluster', CLUSTER, '', /CLUSTERDOWN.* It is a Redis Cluster/],
    ['is a cluster, with a database', CLUSTER, '/1', /cluster mode\. It is a Redis Cluster/],
    ['is a replica', async () => [`replicaof ${(await replicaOf()).join(' ')}`], '', /READONLY.* It is a replica/],
    ['is full', () => ['maxmemory 1'], '', /OOM .* It is full/],
    ['lacks replicas', () => ['min-replicas-to-write 1'], '', /NOREPLICAS.* It takes no writes/],
    ['denies scripts', () => ['user default on nopass ~* +@all -@scripting'], '', /NOPERM.*'eval'.* access rules/],
    ['has no EVAL', () => ['rename-command EVAL ""'], '', /unknown command 'eval'\. It may be/],
    ['wants a password', () => ['requirepass right'], '', /NOAUTH.* Check the password/],
  ])('that %s is refused with the reason', async ([, settings, database, reason], { expect }) => {
    const refusal = await refusalOf((await startRedis(await settings())).url + database);
    expect(refusal).toMatch(/^104 Cannot use Redis at/);
    expect(refusal).toMatch(reason);
  });

  test('that is a Sentinel is refused', async ({ expect }) => {
    const { url } = await startRedis([`sentinel monitor main ${(await replicaOf()).join(' ')} 1`], {
      args: ['--sentinel'],
    });
    expect(await refusalOf(url)).toMatch(/unknown command 'set'\. It may be a Sentinel/);
  });

  test('that is a cluster of one node is refused too', async ({ expect }) => {
    const { url, admin } = await startRedis(await CLUSTER());
    await admin.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
    while (!(await admin.cluster('INFO')).includes('cluster_state:ok')) await delay(100);
    expect(await refusalOf(url)).toMatch(/CROSSSLOT.* It is a Redis Cluster/);
  });

  test('that denies INFO runs a test, with the rules that the manual gives', async ({ expect }) => {
    const { url } = await startRedis(['user default on nopass ~loadwright:* +@all -@dangerous']);
    const [agent, coordinator] = await Promise.all([startAgent(url).ended, coordinate(SCRIPT, url, 1).ended]);
    expect([agent.code, coordinator.code, coordinator.metrics.iterations.count]).toEqual([0, 0, 1]);
    expect(agent.stderr + coordinator.stderr).not.toMatch(/INFO|refuses/);
  });

  test('that changes under a waiting agent is reported once, in the log, and is not hammered', async ({ expect }) => {
    const { url, admin } = await startRedis(['maxmemory-policy volatile-lru']);
    const args = ['--workers=1', '--log-format=json'];
    const agent = startAgent(url.replace('//', '//:unneeded@'), { args, stays: true });
    await agent.printed(/Waiting for work/);
    await admin.replicaof(...(await replicaOf()));
    await agent.printed(/refuses commands: READONLY.* It is a replica/);
    const refused = async () => Number(/total_error_replies:(\d+)/.exec(await admin.info('stats'))[1]);
    const [before, since] = [await refused(), performance.now()];
    await delay(1000);
    expect(((await refused()) - before) / (performance.now() - since)).toBeLessThan(0.05);

    await admin.replicaof('NO', 'ONE');
    expect((await coordinate(SCRIPT, url, 1).ended).code).toBe(0);
    await admin.client('PAUSE', 60_000);
    agent.child.kill('SIGTERM');
    const { code, stderr } = await agent.ended;
    expect(code).toBe(0);
    for (const line of stderr.trim().split('\n')) expect(JSON.parse(line)).toHaveProperty('msg');
    expect(['eviction policy', 'password was supplied', 'refuses'].map((text) => count(stderr, text))).toEqual([
      1, 1, 1,
    ]);
  });
});
