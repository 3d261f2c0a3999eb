import type { IncomingMessage } from 'node:http';
import { type ClientOptions, WebSocket } from 'ws';
import { Alarm } from '../../base/alarm.ts';
import { Cache } from '../../base/cache.ts';
import { elapsed, now } from '../../base/clock.ts';
import { builtIn, type Metric, type Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { Backlog } from '../sockets/backlog.ts';
import { PendingSocket } from '../sockets/pending-socket.ts';
import type { Handshake } from './handshake.ts';

/** `time` is when it arrived. */
export type SocketEvent = { time: number } & (
  | { type: 'open' }
  | { type: 'message' | 'ping' | 'pong'; data: Buffer; binary: boolean }
  | { type: 'error'; message: string }
  | { type: 'close'; code: number; reason: string }
);

export const ABNORMAL_CLOSURE = 1006;

const HANDSHAKE_TIMEOUT = 60_000;
/** How long a server gets to answer our closing frame. */
const CLOSE_TIMEOUT = 1000;
const MAX_REFUSAL_CHARACTERS = 64 * 1024;
const MAX_OPEN_PINGS = 1000;

/** The codes from 1002 to 1015 tell of a fault, but for 1005, which is a close without a code. Higher ones are an application's own. */
const errorOf = (code: number): string | undefined =>
  code >= 1002 && code <= 1015 && code !== 1005 ? `websocket: close ${code}` : undefined;

/** One WebSocket connection and its metrics. It runs no script code, and its last event is always `close`. */
export class WebSocketConnection implements Cancellable {
  /** The bytes of messages that have not left yet. */
  unsent = 0;
  private readonly vu: VU;
  private readonly handshake: Handshake;
  private readonly deliver: (event: SocketEvent) => void;
  private readonly metadata: Tags | null;
  private readonly pending: PendingSocket;
  private readonly startedAt: number;
  private readonly alarm = new Alarm(() => this.timeOut());
  private socket: WebSocket | null = null;
  private backlog: Backlog | null = null;
  /** Null until the handshake is over. */
  private tags: TagSet | null = null;
  private pings: Cache<number> | null = null;
  private pingCount = 0;
  private closing: { code: number; reason: string; sentAt?: number } | null = null;
  private ended = false;
  /** Since when the handshake or a ping has waited for an answer. Null if none does: an open socket may well be quiet. */
  private askedAt: number | null;

  constructor(vu: VU, handshake: Handshake, deliver: (event: SocketEvent) => void) {
    this.vu = vu;
    this.handshake = handshake;
    this.deliver = deliver;
    this.metadata = vu.metadata;
    const { host, port, secure } = handshake.target.origin;
    if (secure) vu.host.dialer.warmUp(host);
    this.startedAt = this.askedAt = now();
    this.alarm.set(this.startedAt + HANDSHAKE_TIMEOUT);
    this.pending = new PendingSocket(vu, { host, port, secure, alpn: ['http/1.1'] });
    this.pending.opened
      .then((socket) => this.ended || this.upgrade(() => socket))
      .catch((error) => this.fail(error.message));
  }

  send(data: string | Buffer): void {
    if (!this.isOpen) return;
    // The library writes a frame of bytes in one piece, and a frame of a string in two.
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    const size = bytes.length;
    this.unsent += size;
    this.record(builtIn.ws_msgs_sent, 1, now());
    this.socket!.send(bytes, { binary: bytes === data }, () => {
      this.unsent -= size;
      this.closeOnceSent();
    });
  }

  ping(): void {
    if (!this.isOpen) return;
    const id = String(this.pingCount++);
    this.pings ??= new Cache(MAX_OPEN_PINGS);
    this.pings.remember(id, now());
    this.askedAt ??= now();
    this.socket!.ping(id);
  }

  /** Closes in good order, after what has been sent. */
  close(code: number, reason: string): void {
    const isRegistered = code >= 1000 && code <= 1014 && (code < 1004 || code > 1006);
    if (!Number.isInteger(code) || !(isRegistered || (code >= 3000 && code <= 4999))) {
      throw new RangeError(`${code} is not a close code that can be sent. Use 1000, or one from 3000 to 4999.`);
    }
    if (Buffer.byteLength(reason) > 123) throw new RangeError('The reason for closing may have at most 123 bytes.');
    if (this.closing !== null || this.ended) return;
    this.closing = { code, reason };
    if (this.tags === null) this.end(ABNORMAL_CLOSURE, '');
    else {
      this.socket!.resume();
      this.closeOnceSent();
    }
  }

  /** To be called when the VU has taken an event. */
  taken(event: SocketEvent): void {
    if ('data' in event) this.backlog!.remove(event.data.length);
  }

  cancel(): void {
    if (this.closing === null) this.noteUnanswered(builtIn.loadwright_unanswered);
    if (this.isOpen) this.socket!.close(1001);
    this.end(1001, '');
  }

  private get isOpen(): boolean {
    return this.closing === null && !this.ended && this.socket?.readyState === WebSocket.OPEN;
  }

  private upgrade(createConnection: ClientOptions['createConnection']): void {
    const { handshake } = this;
    const socket = new WebSocket(handshake.target.href.replace(/#.*/, ''), {
      createConnection,
      headers: handshake.headers,
      perMessageDeflate: handshake.compressed && { threshold: 0 },
      skipUTF8Validation: true,
    });
    this.socket = socket;
    this.backlog = new Backlog(socket);
    socket
      .on('upgrade', (response) => handshake.read(response))
      .on('unexpected-response', (_, response) => this.readRefusal(response))
      .on('open', () =>
        this.deliver({ type: 'open', time: this.recordHandshake(this.pending.answeredAt(this.startedAt)) }),
      )
      .on('message', (data, binary) => this.receive('message', data as Buffer, binary))
      .on('ping', (data) => this.receive('ping', data, true))
      .on('pong', (data) => this.receive('pong', data, true))
      .on('error', (error) => this.fail(error.message))
      .on('close', (code, reason) => {
        if (code === ABNORMAL_CLOSURE && this.closing === null) this.fail('websocket: close 1006 (abnormal closure)');
        else this.end(code, reason.toString());
      });
  }

  private readRefusal(response: IncomingMessage): void {
    const { answer } = this.handshake;
    this.handshake.read(response);
    response
      .setEncoding('utf8')
      .on('data', (text: string) => {
        answer.body += text;
        if (answer.body.length > MAX_REFUSAL_CHARACTERS) response.destroy();
      })
      .on('close', () => this.fail(`websocket: bad handshake (status ${answer.status})`));
  }

  private recordHandshake(time: number): number {
    this.alarm.clear();
    this.askedAt = null;
    this.tags = this.handshake.tags(this.pending.address);
    this.record(builtIn.ws_sessions, 1, time);
    this.record(builtIn.ws_connecting, elapsed(this.startedAt, time), time);
    this.handshake.noteTrace(elapsed(this.startedAt, time));
    return time;
  }

  private receive(type: 'message' | 'ping' | 'pong', data: Buffer, binary: boolean): void {
    if (this.closing !== null || this.ended) return;
    const time = this.pending.answeredAt(this.startedAt);
    this.askedAt = null;
    if (type === 'message') this.record(builtIn.ws_msgs_received, 1, time);
    else if (type === 'pong') this.recordPong(data.toString(), time);
    this.backlog!.add(data.length);
    this.deliver({ type, data, binary, time });
  }

  private recordPong(id: string, time: number): void {
    const sentAt = this.pings?.get(id);
    if (sentAt !== undefined && this.pings!.delete(id)) this.record(builtIn.ws_ping, elapsed(sentAt, time), time);
  }

  private closeOnceSent(): void {
    const { closing } = this;
    if (closing === null || closing.sentAt !== undefined || this.unsent > 0 || this.ended) return;
    closing.sentAt = now();
    this.socket!.close(closing.code, closing.reason);
    this.alarm.set(closing.sentAt + CLOSE_TIMEOUT);
  }

  private timeOut(): void {
    if (this.tags === null) this.noteUnanswered(builtIn.loadwright_timed_out);
    this.fail('websocket: handshake timeout');
  }

  private noteUnanswered(metric: Metric): void {
    if (this.askedAt === null || this.ended) return;
    const time = now();
    const tags = this.tags ?? this.handshake.tags(this.pending.address);
    this.vu.host.recorder.add(metric, tags, elapsed(this.askedAt, time), time, this.metadata);
  }

  private fail(message: string): void {
    if (this.ended) return;
    const opened = this.tags !== null;
    if (!opened) {
      this.handshake.answer.error = message;
      this.recordHandshake(now());
    }
    // What goes wrong once the script has said goodbye is none of its concern.
    if (this.closing === null) this.deliver({ type: 'error', message, time: now() });
    this.end(ABNORMAL_CLOSURE, '', message);
  }

  private end(code: number, reason: string, error = errorOf(code)): void {
    if (this.ended) return;
    this.ended = true;
    const time = now();
    if (this.tags !== null && this.handshake.answer.error === '') {
      this.record(builtIn.ws_session_duration, elapsed(this.startedAt, this.closing?.sentAt ?? time), time);
    }
    if (this.tags !== null) this.recordOutcome(this.closing === null ? error : undefined, time);
    this.alarm.clear();
    this.pending.close();
    this.socket?.terminate();
    this.deliver({ type: 'close', code, reason, time });
  }

  private recordOutcome(error: string | undefined, time: number): void {
    const { recorder, systemTags } = this.vu.host;
    const tags = error !== undefined && systemTags.error ? this.tags!.with('error', error) : this.tags!;
    recorder.add(builtIn.loadwright_ws_failed, tags, error === undefined ? 0 : 1, time, this.metadata);
  }

  private record(metric: Metric, value: number, time: number): void {
    this.vu.host.recorder.add(metric, this.tags!, value, time, this.metadata);
  }
}
