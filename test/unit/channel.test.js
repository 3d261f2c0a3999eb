// A model test of the channel between a coordinator and an agent. Redis and its script are real. The test decides when
// each command reaches the server, what becomes of its reply, and when the other end reads.
import { randomBytes } from 'node:crypto';
import { setImmediate as settle } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { HEARTBEAT, ReliableChannel } from '../../src/cluster/channel/reliable-channel.ts';
import { runs } from '../support/fuzz.js';
import { REDIS_SERVER, startRedis } from '../support/redis-server.js';

const clock = vi.hoisted(() => ({ time: 0 }));
vi.mock('../../src/base/clock.ts', () => ({ now: () => clock.time }));
vi.mock('node:timers/promises', async (original) => ({ ...(await original()), setTimeout: async () => {} }));

/** One direction: its sender, the command that is on its way to Redis, and what the other end has read. */
class Direction {
  sent = [];
  received = [];
  command = undefined;
  /** Commands that Redis has run, which a connection may send again after it broke. */
  past = [];
  position = 0;

  constructor(redis, direction, key) {
    this.redis = redis;
    this.stream = direction;
    const held = { eval: (...given) => new Promise((resolve, reject) => (this.command = { given, resolve, reject })) };
    this.channel = new ReliableChannel(held, { agent: 'a', key, direction, stream: direction, marks: 'marks' });
  }

  send(size) {
    this.sent.push(this.sent.length);
    if (size === 0) this.channel.send(this.sent.at(-1));
    else this.channel.sendSoon(this.sent.at(-1), size);
  }

  async store(fault) {
    const { command } = this;
    if (command === undefined) return;
    this.command = undefined;
    if (fault !== 'command lost') this.past.push(command.given);
    const reply = fault === 'command lost' ? undefined : await this.redis.eval(...command.given);
    if (fault === undefined) command.resolve(reply);
    else command.reject(new Error(fault));
  }

  async read(receiver, count) {
    const entries = (await this.redis.xrangeBuffer(this.stream, '-', '+')).slice(this.position, this.position + count);
    this.position += entries.length;
    for (const [, [, , , number, , ciphertext]] of entries)
      this.received.push(...(receiver.open({ agent: 'a', number: Number(String(number)), ciphertext }) ?? []));
  }
}

const KEYS = ['up', 'down', 'marks'];
const STEPS = {
  send: ({ own }, n) => own.send([0, 0, 5000, 2 ** 19, 2 ** 20][n % 5]),
  store: ({ own }) => own.store(),
  read: ({ own, other }, n) => own.read(other.channel, 1 + (n % 4)),
  tick({ own }, n) {
    clock.time += HEARTBEAT * (n % 8);
    own.channel.heartbeat();
  },
  loseCommand: ({ own }) => own.store('command lost'),
  loseReply: ({ own }) => own.store('reply lost'),
  repeatCommand: ({ own, redis }, n) => own.past.length > 0 && redis.eval(...own.past.at(-1 - (n % own.past.length))),
  readAgain({ own }, n) {
    own.position = n % (own.position + 1);
  },
  async save({ redis, saved }) {
    for (const key of KEYS) saved.set(key, await redis.dumpBuffer(key));
  },
  /** Redis comes back empty, or with what it had last saved. */
  async restart({ own, other, redis, saved }, n) {
    await redis.flushall();
    for (const [key, value] of n % 2 === 0 ? [] : saved) if (value !== null) await redis.restore(key, 0, value);
    // Readers go on after the id that they saw last, so they have nothing to read twice.
    for (const each of [own, other]) each.position = Math.min(each.position, await redis.xlen(each.stream));
  },
};
const USUAL = ['send', 'store', 'store', 'store', 'read'];

test.skipIf(!REDIS_SERVER)('each message arrives once and in order, through drops, repeats and restarts', async () => {
  const { admin: redis } = await startRedis();
  const step = fc.tuple(fc.constantFrom(...USUAL, ...USUAL, ...Object.keys(STEPS)), fc.nat(1), fc.nat(39));
  await fc.assert(
    fc.asyncProperty(fc.array(step, { maxLength: 120, size: 'max' }), async (steps) => {
      await redis.flushall();
      const key = randomBytes(32);
      const both = [new Direction(redis, 'up', key), new Direction(redis, 'down', key)];
      const saved = new Map();
      const take = async (name, side, n) => {
        await STEPS[name]({ own: both[side], other: both[1 - side], redis, saved }, n);
        await settle();
        for (const { sent, received } of both) expect(received).toEqual(sent.slice(0, received.length));
      };
      for (const each of steps) await take(...each);

      // Once the faults are over, heartbeats alone must bring the rest, and let the senders forget all of it.
      const isDone = ({ sent, received, channel }) => received.length === sent.length && channel.size === 0;
      for (let round = 0; round < 50 && !both.every(isDone); round++) {
        for (const side of [0, 1]) {
          await take('tick', side, 7);
          for (let left = 500; both[side].command !== undefined && left > 0; left--) await take('store', side, 0);
          await both[side].read(both[1 - side].channel, 1000);
        }
      }
      for (const { sent, received, channel } of both) expect([received, channel.size]).toEqual([sent, 0]);
    }),
    { numRuns: runs(80) },
  );
});
