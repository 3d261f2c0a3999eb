import type { Socket } from 'node:net';
import { AbstractConnector, Cluster, Redis, type RedisOptions } from 'ioredis';
import { Alarm } from '../../base/alarm.ts';
import { now } from '../../base/clock.ts';
import type { VU } from '../../runtime/vu.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import type { Endpoint, RedisSettings } from './settings.ts';

export type Argument = string | Buffer;

/** A VU's connection to a server, or its connections to a cluster. It is never mended: a broken one is replaced. */
export class RedisConnection {
  broken = false;
  /** The commands that have no answer yet. */
  pending = 0;
  private readonly vu: VU;
  private readonly settings: RedisSettings;
  private readonly sockets = new Set<PendingSocket>();
  private readonly clients: (Redis | Cluster)[] = [];
  private readonly ready: Promise<Redis | Cluster>;
  /** Why it broke. ioredis tells a command only that the connection is closed. */
  private cause: Error | null = null;

  constructor(vu: VU, settings: RedisSettings) {
    this.vu = vu;
    this.settings = settings;
    this.ready = this.open().then(
      (client) => client.once('end', () => this.close()) as Redis | Cluster,
      (error: Error) => {
        const { host, port } = settings.endpoints[0]!.destination;
        this.close();
        throw new Error(`Cannot connect to Redis at ${host}:${port}: ${error.message}`);
      },
    );
  }

  async send(name: string, args: Argument[]): Promise<unknown> {
    this.pending++;
    try {
      const client = await this.ready;
      return await this.within(this.settings.endpoints[0]!.readTimeout, 'read: i/o timeout', client.call(name, args));
    } catch (error) {
      const { name: kind, message } = error as Error;
      // A master that has been demoted keeps the connection open, so the sentinels must be asked again.
      if (kind !== 'ReplyError' || (this.settings.sentinel && message.startsWith('READONLY'))) this.close();
      throw error;
    } finally {
      this.pending--;
    }
  }

  close(): void {
    if (this.broken) return;
    this.broken = true;
    for (const pending of this.sockets) pending.close();
    for (const client of this.clients) client.disconnect();
  }

  private async open(): Promise<Redis | Cluster> {
    const { endpoints, cluster, sentinel } = this.settings;
    const first = endpoints[0]!;
    if (cluster === null) return this.connect(this.standalone(sentinel === null ? first : await this.findMaster()));
    const nodes = endpoints.map(({ destination: { host, port }, username, password }) => ({
      host,
      port,
      ...(password !== undefined && { username, password }),
    }));
    return this.connect(
      new Cluster(nodes, {
        redisOptions: this.optionsFor(first),
        lazyConnect: true,
        clusterRetryStrategy: null,
        // Names are for our own resolver.
        dnsLookup: (name, answer) => answer(null, name),
        maxRedirections: cluster.maxRedirects,
        scaleReads: cluster.scaleReads,
        slotsRefreshTimeout: Math.min(first.dialTimeout, 2 ** 31 - 1),
      }).on('node error', (error) => this.note(error)),
    );
  }

  /** Asks the sentinels in turn. ioredis would do it too, but on sockets of its own. */
  private async findMaster(): Promise<Endpoint> {
    const { masterName, username, password } = this.settings.sentinel!;
    let problem = `no sentinel knows the master "${masterName}"`;
    for (const endpoint of this.settings.endpoints) {
      const sentinel = this.standalone({ ...endpoint, username, password, database: 0 });
      try {
        const asked = (await this.connect(sentinel)).call('sentinel', 'get-master-addr-by-name', masterName);
        const found = (await this.within(endpoint.readTimeout, 'read: i/o timeout', asked)) as string[] | null;
        if (found === null) continue;
        return { ...endpoint, destination: { ...endpoint.destination, host: found[0]!, port: Number(found[1]) } };
      } catch (error) {
        problem = (error as Error).message;
      } finally {
        sentinel.disconnect();
        this.cause = null;
      }
    }
    throw new Error(problem);
  }

  private standalone(endpoint: Endpoint): Redis {
    const { host, port } = endpoint.destination;
    return new Redis({ ...this.optionsFor(endpoint), host, port, db: endpoint.database, retryStrategy: null });
  }

  private async connect<Client extends Redis | Cluster>(client: Client): Promise<Client> {
    this.clients.push(client);
    client.on('error', (error: Error) => this.note(error));
    await this.within(this.settings.endpoints[0]!.dialTimeout, 'dial: i/o timeout', client.connect());
    // ioredis carries on in database 0 if the one that was asked for does not exist.
    if (client instanceof Redis && this.cause !== null) throw this.cause;
    this.cause = null;
    return client;
  }

  private note(error: Error): void {
    this.cause ??= error;
  }

  private within<T>(ms: number, late: string, work: Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      // One more poll first: if the worker was held up, the answer may be lying in the socket.
      const alarm = new Alarm(() => setImmediate(() => reject(new Error(late))));
      if (Number.isFinite(ms)) alarm.set(now() + ms);
      work
        .then(resolve, (error: Error) => reject(error.name === 'ReplyError' ? error : (this.cause ?? error)))
        .finally(() => alarm.clear());
    });
  }

  private optionsFor({ destination, username, password, clientName }: Endpoint) {
    const dial = async ({ host, port }: RedisOptions): Promise<Socket> => {
      if (this.broken) throw new Error('redis: client is closed');
      const pending = new PendingSocket(this.vu, { ...destination, host: host!, port: port!, proxy: false });
      this.sockets.add(pending);
      return (await pending.opened).once('close', () => this.sockets.delete(pending));
    };
    return {
      Connector: class extends Connector {
        override dial = dial;
      },
      username,
      password,
      connectionName: clientName,
      protocol: 2,
      lazyConnect: true,
      // The server sees the script's commands and no others.
      enableReadyCheck: false,
      disableClientInfo: true,
      autoResendUnfulfilledCommands: false,
    } satisfies RedisOptions;
  }
}

abstract class Connector extends AbstractConnector {
  private readonly options: RedisOptions;

  constructor(options: unknown) {
    super(0);
    this.options = options as RedisOptions;
  }

  abstract dial(options: RedisOptions): Promise<Socket>;

  async connect(): Promise<Socket> {
    this.stream = await this.dial(this.options);
    return this.stream;
  }
}
