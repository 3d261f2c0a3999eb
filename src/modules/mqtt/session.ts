import type { IConnectPacket, IPublishPacket, ISubscribePacket, IUnsubscribePacket, Packet } from 'mqtt-packet';
import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { VU } from '../../runtime/vu.ts';
import { Backlog } from '../sockets/backlog.ts';
import { TimedRequest } from '../sockets/timed-request.ts';
import { KeepAlive } from './keep-alive.ts';
import { NO_ANSWER, Requests } from './requests.ts';
import type { Broker } from './settings.ts';
import { Transport } from './transport.ts';

export type Command = IPublishPacket | ISubscribePacket | IUnsubscribePacket;

export interface SessionListener {
  connected(): void;
  /** Call `backlog.remove` when the VU has taken it. */
  message(topic: string, payload: Buffer): void;
  /** A connection that was open has ended. There is an error unless `end` has closed it in good order. */
  closed(error: string | undefined): void;
}

const REQUEST_TIMEOUT = 60_000;
const PING_TIMEOUT = 15_000;
/** How long a broker gets to close its side. */
const CLOSE_TIMEOUT = 1000;
const SUBSCRIPTION_REFUSED = 0x80;

/** By the return code of a CONNACK, from 1. */
const REFUSALS = [
  'unacceptable protocol version',
  'identifier rejected',
  'server unavailable',
  'bad user name or password',
  'not authorized',
];

/** One MQTT 3.1.1 connection and its metrics. It runs no script code. */
export class Session {
  readonly opened: Promise<void>;
  readonly backlog: Backlog;
  private readonly vu: VU;
  private readonly tags: TagSet;
  private readonly url: string;
  private readonly listener: SessionListener;
  private readonly connecting: TimedRequest;
  private readonly transport: Transport;
  private readonly requests = new Requests(() => this.disconnectOnceIdle());
  /** The limit on connecting, on a ping or on closing. */
  private readonly alarm = new Alarm(() => this.timeOut());
  /** Messages at QoS 2 that the broker may send again. */
  private readonly unreleased = new Set<number>();
  private readonly hello: IConnectPacket;
  private state: 'connecting' | 'open' | 'draining' | 'closing' | 'closed' = 'connecting';
  private settle!: (error?: string) => void;
  private keepAlive: KeepAlive | null = null;
  private ping: TimedRequest | null = null;
  private hasSubscribed = false;
  private endTags: object | undefined;

  constructor(vu: VU, broker: Broker, hello: IConnectPacket, timeout: number, tags: TagSet, listener: SessionListener) {
    if (broker.secure) vu.host.dialer.warmUp(broker.host);
    this.vu = vu;
    this.url = broker.shown;
    this.hello = hello;
    this.tags = tags;
    this.listener = listener;
    this.connecting = this.measure('connect');
    this.connecting.record('mqtt_connects', 1);
    this.opened = this.awaitChange();
    this.alarm.set(this.connecting.startedAt + timeout);
    this.transport = new Transport(vu, broker, timeout, {
      opened: () => this.state === 'connecting' && this.transport.send(hello),
      received: (packet) => this.receive(packet),
      closed: (error) => this.close(error),
    });
    this.backlog = new Backlog(this.transport);
  }

  get isOpen(): boolean {
    return this.state === 'open';
  }

  /** Resolves when the broker has acknowledged it, or at QoS 0 when it has left. */
  async ask(command: Command, request: TimedRequest): Promise<void> {
    const isUnacknowledged = command.cmd === 'publish' && command.qos === 0;
    this.hasSubscribed ||= command.cmd === 'subscribe';
    if (isUnacknowledged && this.hasSubscribed) this.keepAlive!.expectMessage();
    await this.requests.add(request, REQUEST_TIMEOUT, (messageId) => {
      const sent = (): void => {
        request.judge();
        this.requests.end(messageId);
      };
      this.send({ ...command, messageId }, isUnacknowledged ? sent : undefined);
    });
    if (command.cmd === 'publish') request.record('mqtt_messages_sent', 1);
  }

  /** Disconnects an open session in good order, after the requests that are under way, and once the broker is known to be alive. */
  end(tags?: object): Promise<void> {
    const ended = this.awaitChange();
    this.state = 'draining';
    this.endTags = tags;
    this.transport.resume();
    if (this.keepAlive!.isQuiet) this.sendPing();
    this.disconnectOnceIdle();
    return ended;
  }

  /** The listener hears no more, and no promise settles. */
  cancel(): void {
    if (this.state === 'closed') return;
    if (this.requests.size === 0) this.ping?.cancel();
    this.connecting.cancel();
    this.requests.cancelAll();
    if (this.state === 'open' || this.state === 'draining') this.send({ cmd: 'disconnect' });
    this.release();
  }

  private measure(what: string): TimedRequest {
    return new TimedRequest(this.vu, 'mqtt', `${what} ${this.url}`, this.tags);
  }

  private awaitChange(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.settle = (error) => (error === undefined ? resolve() : reject(new Error(error)));
    });
  }

  private send(packet: Packet, sent?: () => void): void {
    this.keepAlive?.sent();
    this.transport.send(packet, sent);
  }

  private receive(packet: Packet): void {
    if (this.state === 'connecting') this.open(packet);
    else if (this.state === 'open' || this.state === 'draining') {
      const { cmd, messageId = 0 } = packet;
      this.keepAlive!.heard();
      this.alarm.clear();
      this.ping = null;
      if (cmd === 'publish') this.takeMessage(packet);
      else if (cmd === 'pubrec') this.send({ cmd: 'pubrel', messageId });
      else if (cmd === 'pubrel') {
        this.unreleased.delete(messageId);
        this.send({ cmd: 'pubcomp', messageId });
      } else this.takeAcknowledgement(packet, messageId);
      this.disconnectOnceIdle();
    }
  }

  private open(packet: Packet): void {
    const { connecting } = this;
    if (packet.cmd !== 'connack') this.close('mqtt: the answer is not valid MQTT');
    else if (packet.returnCode)
      this.close(`mqtt: connection refused: ${REFUSALS[packet.returnCode - 1] ?? packet.returnCode}`);
    else {
      const time = this.transport.socket.answeredAt(connecting.startedAt);
      connecting.record('mqtt_connect_duration', elapsed(connecting.startedAt, time), time);
      connecting.finish(undefined, time);
      this.state = 'open';
      this.alarm.clear();
      this.keepAlive = new KeepAlive(this.hello.keepalive!, () => this.sendPing());
      this.listener.connected();
      this.settle();
    }
  }

  private takeAcknowledgement(packet: Packet, id: number): void {
    const request = this.requests.get(id);
    if (request === undefined) return;
    const isRefused = packet.cmd === 'suback' && packet.granted.some((code) => code === SUBSCRIPTION_REFUSED);
    const time = this.transport.socket.answeredAt(request.startedAt);
    this.requests.end(id, isRefused ? 'mqtt: subscription refused' : undefined, time);
  }

  private takeMessage({ topic, payload, qos, messageId = 0 }: IPublishPacket): void {
    // One that the script will not see is left unacknowledged, so that a lasting session gets it again.
    if (this.state !== 'open') return;
    if (qos > 0) this.send({ cmd: qos === 1 ? 'puback' : 'pubrec', messageId });
    if (qos === 2 && this.unreleased.has(messageId)) return;
    if (qos === 2) this.unreleased.add(messageId);
    this.connecting.record('mqtt_messages_received', 1, now(), this.tags.with('topic', topic));
    this.connecting.record('loadwright_mqtt_received', 1, now(), this.tags);
    this.backlog.add(payload.length);
    this.listener.message(topic, payload as Buffer);
  }

  /** A ping is measured only if it goes unanswered. */
  private sendPing(): void {
    if (this.state === 'closing') return;
    this.send({ cmd: 'pingreq' });
    if (this.ping !== null || this.transport.isPaused) return;
    this.ping = this.measure('ping');
    this.alarm.set(this.ping.startedAt + PING_TIMEOUT);
  }

  private disconnectOnceIdle(): void {
    if (this.state !== 'draining' || this.requests.size > 0 || this.ping !== null) return;
    this.state = 'closing';
    this.send({ cmd: 'disconnect' });
    this.transport.end();
    this.alarm.set(now() + CLOSE_TIMEOUT);
  }

  private timeOut(): void {
    if (this.state === 'connecting') this.connecting.timeOut(NO_ANSWER);
    this.close(NO_ANSWER);
  }

  private close(error: string): void {
    const { state, requests, connecting } = this;
    if (state === 'closed') return;
    this.release();
    if (state === 'connecting') {
      connecting.failToConnect(error);
      this.settle(error);
      return;
    }
    if (requests.size > 0) requests.failAll(error);
    else if (state !== 'closing' && error === NO_ANSWER) this.ping!.timeOut(error);
    else if (state !== 'closing') this.measure('connection').judge(error);
    const tags = connecting.tagsWith(this.endTags);
    connecting.record('loadwright_mqtt_session_duration', elapsed(connecting.startedAt, now()), now(), tags);
    this.listener.closed(state === 'closing' ? undefined : error);
    this.settle();
  }

  private release(): void {
    this.state = 'closed';
    this.alarm.clear();
    this.keepAlive?.stop();
    this.transport.close();
  }
}
