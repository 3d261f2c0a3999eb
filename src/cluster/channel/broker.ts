import { isIP } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { now } from '../../base/clock.ts';
import { invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { unbracketed } from '../../net/socket/addresses.ts';
import { clientContext, LEGACY_SERVER } from '../../net/socket/tls-context.ts';
import { cureFor, doubtsIn, problemOf } from './refusals.ts';

export const RETRY = 200;
/** How long shutdown waits for Redis. */
const SHUTDOWN_TIMEOUT = 2000;
/** How long a server may take the connection and say nothing, before the user hears of it. */
const SILENCE = 5000;
/** In two slots of a cluster, as the keys of a test are. */
const PROBE_KEYS = ['loadwright:probe:a', 'loadwright:probe:b'] as const;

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
  /** The advice that has been logged. Null until the first connection stands. */
  private cures: Set<string> | null = null;
  private isClosed = false;

  constructor(address: string, log: Log) {
    const url = new URL(address);
    const host = unbracketed(url.hostname);
    this.name = `${url.protocol}//${url.host}${url.pathname}`;
    this.log = log;
    const tls = () => ({
      servername: isIP(host) === 0 ? host : undefined,
      secureContext: clientContext({ secureOptions: LEGACY_SERVER }),
    });
    this.redis = this.track(
      new Redis({
        host,
        port: Number(url.port || 6379),
        db: Number(url.pathname.slice(1)),
        username: decodeURIComponent(url.username) || undefined,
        password: decodeURIComponent(url.password) || undefined,
        tls: url.protocol === 'rediss:' ? tls() : undefined,
        protocol: 2,
        // That check needs INFO, which many servers deny.
        enableReadyCheck: false,
        disableClientInfo: true,
        maxRetriesPerRequest: null,
        connectTimeout: 3000,
        disconnectTimeout: RETRY,
        keepAlive: 10_000,
        retryStrategy: () => (this.isClosed ? null : RETRY),
        // It sees the refusals on all connections, also those that BullMQ keeps to itself.
        reconnectOnError: (error) => {
          this.reportRefusal(problemOf(error));
          return false;
        },
      }),
    );
  }

  /**
   * Waits until the server takes a write. Returns false if `givesUp` becomes true first, and throws a Failure for a permanent
   * error.
   */
  async connect(givesUp: () => boolean): Promise<boolean> {
    const { redis, name, log } = this;
    const problems: string[] = [];
    const note = (error: unknown): void => void problems.push(problemOf(error));
    let info: string | undefined;
    let isProbing = false;
    const silentAt = now() + SILENCE;
    redis.on('error', note);
    for (let hasWarned = false; ; await delay(10)) {
      if (!hasWarned && now() > silentAt) problems.push('it does not answer');
      for (const problem of problems.splice(0)) {
        const cure = cureFor(problem);
        if (cure !== undefined) throw invalid(`Cannot use Redis at ${name}: ${problem}. ${cure}`);
        if (!hasWarned) log({ level: 'warning', message: `Cannot reach Redis at ${name}: ${problem}. Trying again.` });
        hasWarned = true;
      }
      if (info !== undefined) break;
      if (givesUp()) return false;
      if (isProbing) continue;
      isProbing = true;
      this.probe().then(
        (answer) => {
          info = answer;
        },
        async (error) => {
          note(error);
          await delay(RETRY, undefined, { ref: false });
          isProbing = false;
        },
      );
    }
    redis.off('error', note);
    for (const doubt of doubtsIn(info)) log({ level: 'warning', message: `Redis at ${name} ${doubt}` });
    this.cures = new Set();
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

  /** Tries what a test needs: a write, and a script on several keys. Returns the server's INFO, if it gives one. */
  private async probe(): Promise<string> {
    await this.redis.set(PROBE_KEYS[0], 1, 'PX', 1000);
    await this.redis.eval("return redis.call('DEL', KEYS[1])", 2, ...PROBE_KEYS);
    return this.redis.info().catch(() => '');
  }

  private reportRefusal(problem: string): void {
    const cure = cureFor(problem);
    if (cure === undefined || this.cures === null || this.cures.has(cure)) return;
    this.cures.add(cure);
    this.log({ level: 'warning', message: `Redis at ${this.name} refuses commands: ${problem}. ${cure}` });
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
