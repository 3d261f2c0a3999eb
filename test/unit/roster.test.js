import { expect, onTestFinished, test } from 'vitest';
import { CoordinatorConnection } from '../../src/cluster/agent/coordinator-connection.ts';
import { Broker } from '../../src/cluster/channel/broker.ts';
import { Roster } from '../../src/cluster/coordinator/roster.ts';
import { until } from '../support/agents.js';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';

test.skipIf(!REDIS_SERVER)('an agent learns whether it was given up or is simply done', async () => {
  const broker = new Broker((await startRedis()).url, () => {});
  onTestFinished(() => broker.close());
  const secret = Buffer.alloc(32);
  const roster = new Roster(broker, secret, 2, {}, { onMessage() {}, onLost() {}, onFault: expect.unreachable });
  await roster.open(new Uint8Array(), {});
  const lines = roster.jobs.jobs.map((job) => new CoordinatorConnection(broker, secret, job, () => {}));
  await until(() => roster.present.length === 2);
  roster.lose(roster.members[0], 'has been silent');
  await roster.close();
  expect(await Promise.all(lines.map(({ ended }) => ended))).toEqual([expect.stringContaining('gave it up'), null]);
  await Promise.all(lines.map((line) => line.close()));
});
