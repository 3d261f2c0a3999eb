import { promised } from '../../runtime/promised.ts';
import { currentVU, runningVU, type VU } from '../../runtime/vu.ts';
import { bytesOf } from '../bytes.ts';
import type { Argument } from './connection.ts';
import { Pool } from './pool.ts';
import { readSettings } from './settings.ts';

/** Methods that are the command of the same name, with the same arguments. */
const PLAIN = [
  ...['get', 'getSet', 'del', 'getDel', 'exists', 'incr', 'incrBy', 'decr', 'decrBy', 'randomKey', 'mget', 'ttl'],
  ...['lpush', 'rpush', 'lpop', 'rpop', 'lrange', 'lindex', 'lset', 'lrem', 'llen'],
  ...['hset', 'hget', 'hdel', 'hgetall', 'hkeys', 'hvals', 'hlen', 'hincrby'],
  ...['sadd', 'srem', 'smembers', 'srandmember', 'spop'],
];
/** The same, where the 1 or 0 of the reply means yes or no. */
const YES_OR_NO = ['expire', 'persist', 'hsetnx', 'sismember'];

/** The most arguments that Redis takes for a command. As in k6, any after them are ignored. */
const MOST_ARGUMENTS = new Map(
  [
    ['randomKey'],
    ['get', 'getDel', 'incr', 'decr', 'ttl', 'persist', 'llen', 'hgetall', 'hkeys', 'hvals', 'hlen', 'smembers'],
    ['getSet', 'incrBy', 'decrBy', 'lindex', 'hget', 'sismember', 'lpop', 'rpop', 'spop', 'srandmember'],
    ['lrange', 'lset', 'lrem', 'hsetnx', 'hincrby'],
  ].flatMap((names, most) => names.map((name) => [name, most] as const)),
);

function toArgument(value: unknown, command: string): Argument {
  if (typeof value === 'string') return value;
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const bytes = bytesOf(value);
  if (bytes !== undefined) return Buffer.from(bytes);
  throw new TypeError(
    `${command} got an unsupported type: ${value === null ? null : typeof value}. Redis takes strings, numbers, booleans and binary data; use JSON.stringify() for an object.`,
  );
}

/** It connects at its first command, so it can be made in the init context. */
export class Client {
  readonly #pool: Pool;

  constructor(options: unknown) {
    const { host } = currentVU('new redis.Client()');
    this.#pool = new Pool(readSettings(options, (message) => host.warnOnce(message)));
  }

  static {
    for (const name of [...PLAIN, ...YES_OR_NO]) {
      const convert = YES_OR_NO.includes(name) ? Boolean : undefined;
      // Lists of keys or members may be spread or not. The value of getSet and the like must not pass as one.
      const flattens = /^(del|exists|mget|hdel|sadd|srem|[lr]push)$/.test(name);
      const most = MOST_ARGUMENTS.get(name);
      Reflect.set(Client.prototype, name, function (this: Client, ...args: unknown[]) {
        return this.#run(name, flattens ? args.flat() : args.slice(0, most), convert);
      });
    }
  }

  set(key: unknown, value: unknown, expiration?: unknown): unknown {
    const ms = Math.ceil(Number(expiration ?? 0) * 1000);
    return this.#run('set', ms <= 0 ? [key, value] : [key, value, 'px', ms]);
  }

  sendCommand(command: unknown, ...args: unknown[]): unknown {
    return this.#run(String(command), args.flat());
  }

  #run(name: string, args: unknown[], convert?: (reply: unknown) => unknown): unknown {
    const vu = runningVU('A Redis command');
    // A command that an interruption has left under way, such as BLPOP, would keep its connection busy.
    return promised(vu, this.#send(vu, name, args, convert), { cancel: () => this.#pool.close() });
  }

  async #send(vu: VU, name: string, given: unknown[], convert?: (reply: unknown) => unknown): Promise<unknown> {
    const args = given.map((value) => toArgument(value, name));
    const connection = this.#pool.connectionFor(vu);
    // The library's errors carry the command with its arguments, and so perhaps a password.
    const reply = await connection.send(name.toLowerCase(), args).catch((error: Error) => {
      throw bare(error.message);
    });
    if (reply === null) throw bare('redis: nil');
    return convert === undefined ? reply : convert(reply);
  }
}

/** An error with no stack, since none of its frames would be the script's. */
const bare = (message: string): Error => Object.assign(new Error(message), { stack: `Error: ${message}` });
