import { isIP } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { invalid, messageOf } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { unbracketed } from '../../net/socket/addresses.ts';

export const RETRY = 200;
/** How long shutdown waits for Redis. */
const SHUTDOWN_TIMEOUT = 2000;

/** Redis errors that retrying cannot fix, each with advice. */
const CURES: [pattern: RegExp, cure: string][] = [
  [/NOAUTH|WRONGPASS|AUTH /, 'Check the password, as in redis://:PASSWORD@HOST.'],
  [/DB index/, 'Check the number after the host.'],
  [/certificate|altnames/i, 'To trust a private authority, name its certificate file in NODE_EXTRA_CA_CERTS.'],
  [/DENIED|NOPERM/, "Check the server's access rules."],
  [
    /wrong version number|Protocol error|Unknown RESP type/i,
    'Check the port, and whether the server wants redis:// or rediss://.',
  ],
];

/** Waits for `work` until the shutdown timeout, and ignores its errors. */
export async function withShutdownTimeout(work: Promise<unknown>): Promise<void> {
  const waited = new AbortController();
  await Promise.race([work, delay(SHUTDOWN_TIMEOUT, undefined, { signal: waited.signal })]).catch(() => {});
  waited.abort();
}

/** A process's connections to one Redis server. During an outage their commands are queued, until `close`. */
export class Broker {
  /** For all commands that do not block. */
  readonly redis: Redis;
  /** The server's address, without the password. */
  readonly name: string;
  private readonly connections = new Set<Redis>();
  private readonly log: Log;
  private isClosed = false;

  constructor(address: string, log: Log) {
    const url = new URL(address);
    const host = unbracketed(url.hostname);
    this.name = `${url.protocol}//${url.host}${url.pathname}`;
    this.log = log;
    this.redis = this.track(
      new Redis({
        host,
        port: Number(url.port || 6379),
        db: Number(url.pathname.slice(1)),
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || undefined,
        tls: url.protocol === 'rediss:' ? { servername: isIP(host) === 0 ? host : undefined } : undefined,
        protocol: 2,
        maxRetriesPerRequest: null,
        connectTimeout: 3000,
        disconnectTimeout: RETRY,
        keepAlive: 10_000,
        retryStrategy: () => (this.isClosed ? null : RETRY),
      }),
    );
  }

  /**
   * Waits for the first connection. Returns false if `givesUp` becomes true first, and throws a Failure for a permanent
   * error.
   */
  async connect(givesUp: () => boolean): Promise<boolean> {
    const { redis, name, log } = this;
    const problems: string[] = [];
    const note = (error: NodeJS.ErrnoException): void => {
      problems.push(
        messageOf(error)
          .split('\n', 1)[0]!
          .replace(/\.?( Please report this\.)?$/, '') || String(error.code),
      );
    };
    redis.on('error', note);
    for (let hasWarned = false; ; await delay(10)) {
      for (const problem of problems.splice(0)) {
        const cure = CURES.find(([pattern]) => pattern.test(problem))?.[1];
        if (cure !== undefined) throw invalid(`Cannot use Redis at ${name}: ${problem}. ${cure}`);
        if (!hasWarned) log({ level: 'warning', message: `Cannot reach Redis at ${name}: ${problem}. Trying again.` });
        hasWarned = true;
      }
      if (redis.status === 'ready') break;
      if (givesUp()) return false;
    }
    redis.off('error', note);
    this.reportBreaks();
    return true;
  }

  /** A connection for a command that blocks. */
  another(): Redis {
    return this.redis.duplicate();
  }

  release(connection: Redis): void {
    this.connections.delete(connection);
    connection.disconnect();
  }

  close(): void {
    this.isClosed = true;
    for (const connection of this.connections) this.release(connection);
  }

  /** BullMQ duplicates connections. Those must be closed too, even when the server does not answer. */
  private track(redis: Redis): Redis {
    const duplicate = redis.duplicate.bind(redis);
    redis.duplicate = ((changes) => this.track(duplicate(changes) as Redis)) as Redis['duplicate'];
    this.connections.add(redis);
    return redis.on('error', () => {});
  }

  private reportBreaks(): void {
    this.redis.once('reconnecting', () => {
      this.log({ level: 'warning', message: `The connection to Redis at ${this.name} has broken. Trying again.` });
      this.redis.once('ready', () => {
        this.log({ level: 'info', message: 'Redis is back.' });
        this.reportBreaks();
      });
    });
  }
}
