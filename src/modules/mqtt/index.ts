import type { IConnectPacket } from 'mqtt-packet';
import { blockOn, promised } from '../../runtime/promised.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { after } from '../../runtime/suspension.ts';
import { currentVU, runningVU, type VU } from '../../runtime/vu.ts';
import { toArrayBuffer, toBytes } from '../bytes.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import { Listeners } from '../sockets/listeners.ts';
import { Params } from '../sockets/params.ts';
import { TimedRequest } from '../sockets/timed-request.ts';
import { refused } from './requests.ts';
import { type Command, Session } from './session.ts';
import {
  type Broker,
  type ClientSettings,
  type ConnectSettings,
  type Credentials,
  readClientSettings,
  readConnectSettings,
  readFilters,
  readProvidedCredentials,
  readQoS,
  readTopic,
} from './settings.ts';

const EVENTS = ['connect', 'message', 'end', 'reconnect', 'error'] as const;
type EventName = (typeof EVENTS)[number];

export const QoS = Object.freeze(refuseMissingMembers({ AtMostOnce: 0, AtLeastOnce: 1, ExactlyOnce: 2 }, 'QoS'));

/** An MQTT client on the VU's event loop. Once it connects, the iteration lasts until the connection has ended. */
export class Client {
  readonly #vu: VU;
  readonly #settings: ClientSettings;
  readonly #listeners = new Listeners(EVENTS);
  #last: ConnectSettings | null = null;
  #session: Session | null = null;
  /** Settles when the session has ended, once `end` has been called. */
  #ending: Promise<void> | null = null;

  constructor(options?: unknown) {
    this.#vu = currentVU('new Client()');
    this.#settings = readClientSettings(options);
  }

  get connected(): boolean {
    return this.#session?.isOpen ?? false;
  }

  on(event: unknown, listener: unknown): void {
    this.#listeners.replace(event, listener);
  }

  connect(url: unknown, options?: unknown): unknown {
    runningVU('Client.connect()');
    this.#last = readConnectSettings(url, options, this.#settings);
    return this.#connect('connect', this.#last);
  }

  reconnect(): unknown {
    runningVU('Client.reconnect()');
    if (this.#last === null) throw new Error('Client.reconnect() needs an earlier call of connect().');
    this.#emit('reconnect');
    return this.#connect('reconnect', this.#last);
  }

  subscribe(topics: unknown, options?: unknown): unknown {
    return this.#block('subscribe', this.#subscribe(topics, options));
  }

  subscribeAsync(topics: unknown, options?: unknown): unknown {
    return this.#promise('subscribe', this.#subscribe(topics, options));
  }

  unsubscribe(topics: unknown, options?: unknown): unknown {
    return this.#block('unsubscribe', this.#unsubscribe(topics, options));
  }

  unsubscribeAsync(topics: unknown, options?: unknown): unknown {
    return this.#promise('unsubscribe', this.#unsubscribe(topics, options));
  }

  publish(topic: unknown, payload: unknown, options?: unknown): unknown {
    return this.#block('publish', this.#publish(topic, payload, options));
  }

  publishAsync(topic: unknown, payload: unknown, options?: unknown): unknown {
    return this.#promise('publish', this.#publish(topic, payload, options));
  }

  end(options?: unknown): unknown {
    return this.#block('end', this.#end(options));
  }

  endAsync(options?: unknown): unknown {
    return this.#promise('end', this.#end(options));
  }

  #connect(method: string, settings: ConnectSettings): unknown {
    const { credentialsProvider } = this.#settings;
    const start = (credentials: Credentials): unknown => this.#block(method, this.#open(settings, credentials));
    if (credentialsProvider === undefined) return start(this.#settings);
    return after(credentialsProvider(), (given) => start(readProvidedCredentials(given)));
  }

  /** Ends the session that is open, without an `end` event, and tries the brokers in turn. */
  async #open(settings: ConnectSettings, credentials: Credentials): Promise<void> {
    const old = this.#session;
    if (old?.isOpen) {
      this.#session = null;
      await old.end();
    } else if (this.#ending !== null) await this.#ending;
    const problems: string[] = [];
    for (const broker of settings.brokers) {
      try {
        return await this.#attempt(broker, settings, credentials);
      } catch (error) {
        problems.push(`${broker.shown}: ${(error as Error).message}`);
      }
    }
    throw new Error(`Cannot connect to ${problems.join('; nor to ')}`);
  }

  #attempt(broker: Broker, { keepalive, clean, timeout, tags }: ConnectSettings, given: Credentials): Promise<void> {
    const vu = this.#vu;
    const { clientId, will } = this.#settings;
    const { username, password } = given.username === undefined && given.password === undefined ? broker : given;
    const login = { username, password: password === undefined ? undefined : Buffer.from(password) };
    const hello: IConnectPacket = { cmd: 'connect', clientId, will, keepalive, clean, ...login };
    let isCancelled = false;
    const work: Cancellable = {
      cancel: () => {
        isCancelled = true;
        this.#ending = null;
        session.cancel();
      },
    };
    const session = new Session(vu, broker, hello, timeout, vu.tagsWith({ ...this.#settings.tags, ...tags }), {
      connected: () => this.#emit('connect'),
      message: (topic, payload) => {
        const run = (): unknown => {
          session.backlog.remove(payload.length);
          return isCancelled || this.#ending !== null || this.#call('message', topic, toArrayBuffer(payload));
        };
        vu.queueEvent({ run });
      },
      closed: (error) => {
        vu.release(work);
        if (this.#session !== session) return;
        if (error === undefined) this.#emit('end');
        else this.#reportLoss(error);
      },
    });
    this.#session = session;
    this.#ending = null;
    vu.hold(work);
    session.opened.catch(() => vu.release(work));
    return session.opened;
  }

  #subscribe(topics: unknown, options: unknown): Promise<void> {
    const filters = readFilters(topics, 'Client.subscribe()');
    const params = new Params(options, 'Client.subscribe(): options', ['qos', 'tags']);
    const subscriptions = filters.map((topic) => ({ topic, qos: readQoS(params) }));
    return this.#ask({ cmd: 'subscribe', subscriptions }, filters.join(), params);
  }

  #unsubscribe(topics: unknown, options: unknown): Promise<void> {
    const unsubscriptions = readFilters(topics, 'Client.unsubscribe()');
    const params = new Params(options, 'Client.unsubscribe(): options', ['tags']);
    return this.#ask({ cmd: 'unsubscribe', unsubscriptions }, unsubscriptions.join(), params);
  }

  #publish(given: unknown, data: unknown, options: unknown): Promise<void> {
    const topic = readTopic(given, 'Client.publish()');
    const payload = toBytes(data, 'Client.publish()');
    const params = new Params(options, 'Client.publish(): options', ['qos', 'retain', 'tags']);
    const flags = { qos: readQoS(params), retain: params.flag('retain') ?? false, dup: false };
    return this.#ask({ cmd: 'publish', topic, payload, ...flags }, topic, params);
  }

  #ask(command: Command, topic: string, params: Params<'tags'>): Promise<void> {
    const vu = runningVU(`Client.${command.cmd}()`);
    const tags = vu.tagsWith({ topic, ...this.#settings.tags, ...this.#last?.tags, ...params.object('tags') });
    const request = new TimedRequest(vu, 'mqtt', `${command.cmd} ${topic}`, tags);
    if (command.cmd !== 'unsubscribe')
      request.record(command.cmd === 'publish' ? 'mqtt_publishes' : 'mqtt_subscribes', 1);
    return this.connected
      ? this.#session!.ask(command, request)
      : Promise.reject(refused(request, 'mqtt: not connected'));
  }

  #end(options: unknown): Promise<void> {
    runningVU('Client.end()');
    const tags = new Params(options, 'Client.end(): options', ['tags']).object('tags');
    if (this.connected) this.#ending = this.#session!.end(tags);
    return this.#ending ?? Promise.resolve();
  }

  /** A failure goes to the `error` handler, and is thrown if there is none. */
  #block(method: string, work: Promise<void>): unknown {
    const reported = work.catch(({ message }: Error) => {
      const error = this.#report(method, message);
      if (this.#listeners.of('error').length === 0) throw error;
    });
    return blockOn(this.#vu, reported);
  }

  #promise(method: string, work: Promise<void>): unknown {
    return promised(
      this.#vu,
      work.catch(({ message }: Error) => Promise.reject(this.#report(method, message))),
    );
  }

  #report(method: string, message: string): Error {
    const error = Object.assign(new Error(message), { name: 'MQTTError', method });
    this.#emit('error', error);
    return error;
  }

  #reportLoss(error: string): void {
    if (this.#listeners.of('error').length > 0) this.#report('connect', error);
    else this.#vu.host.warnOnce('An MQTT client with no error handler lost its connection', `mqtt ${error}`, { error });
    // The error handler may reconnect.
    this.#vu.queueEvent({ run: () => this.connected || this.#call('end') });
  }

  #emit(name: EventName, ...args: unknown[]): void {
    this.#vu.queueEvent({ run: () => this.#call(name, ...args) });
  }

  #call(name: EventName, ...args: unknown[]): unknown {
    return this.#listeners.of(name)[0]?.apply(this, args);
  }
}

refuseMissingMembers(Client.prototype, 'A Client of k6/x/mqtt');
