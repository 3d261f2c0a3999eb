import { toEpoch } from '../../base/clock.ts';
import { maskCredentials } from '../../base/redaction.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { after } from '../../runtime/suspension.ts';
import { runningVU, type VU } from '../../runtime/vu.ts';
import { toArrayBuffer, toBytes } from '../bytes.ts';
import { Listeners } from '../sockets/listeners.ts';
import { Blob, contentOf } from './blob.ts';
import { ABNORMAL_CLOSURE, type SocketEvent, WebSocketConnection } from './connection.ts';
import { Handshake } from './handshake.ts';

export { Blob };

const EVENTS = ['open', 'message', 'ping', 'pong', 'close', 'error'] as const;
const STATES = { CONNECTING: 0, OPEN: 1, CLOSING: 2, CLOSED: 3 };

/** The web's WebSocket, on the VU's event loop. The iteration lasts until it has closed. */
export class WebSocket {
  onopen: unknown = null;
  onmessage: unknown = null;
  onping: unknown = null;
  onpong: unknown = null;
  onclose: unknown = null;
  onerror: unknown = null;
  readonly #vu: VU;
  readonly #handshake: Handshake;
  readonly #connection: WebSocketConnection;
  readonly #listeners = new Listeners(EVENTS);
  readonly #work: Cancellable;
  #state = STATES.CONNECTING;
  #binaryType = 'blob';
  /** Bytes that were sent after the end. */
  #lost = 0;

  constructor(url: unknown, protocols?: unknown, params?: unknown) {
    const vu = runningVU('new WebSocket()');
    this.#vu = vu;
    this.#handshake = new Handshake(vu, url, protocols, params);
    this.#connection = new WebSocketConnection(vu, this.#handshake, (event) => {
      if (this.#state !== STATES.CLOSED) vu.queueEvent({ run: () => this.#dispatch(event) });
    });
    this.#work = {
      cancel: () => {
        this.#state = STATES.CLOSED;
        this.#connection.cancel();
      },
    };
    vu.hold(this.#work);
  }

  get url(): string {
    return this.#handshake.answer.url;
  }

  get readyState(): number {
    return this.#state;
  }

  get bufferedAmount(): number {
    return this.#connection.unsent + this.#lost;
  }

  get protocol(): string {
    return this.#handshake.protocol;
  }

  get extensions(): string {
    return this.#handshake.extensions;
  }

  get binaryType(): string {
    return this.#binaryType;
  }

  set binaryType(type: unknown) {
    if (type !== 'blob' && type !== 'arraybuffer') {
      throw new TypeError(`binaryType must be 'blob' or 'arraybuffer', not "${String(type)}".`);
    }
    this.#binaryType = type;
  }

  addEventListener(event: unknown, listener: unknown): void {
    this.#listeners.add(event, listener);
  }

  removeEventListener(event: unknown, listener: unknown): void {
    this.#listeners.remove(event, listener);
  }

  send(given: unknown): void {
    this.#assertBegun('send');
    const isText = typeof given !== 'object' || given === null;
    const data = isText ? String(given) : (contentOf(given) ?? Buffer.from(toBytes(given, 'WebSocket.send()')));
    if (this.#state === STATES.OPEN) this.#connection.send(data);
    else this.#lost += Buffer.byteLength(data);
  }

  ping(): void {
    this.#assertBegun('ping');
    this.#connection.ping();
  }

  close(code?: unknown, reason?: unknown): void {
    this.#vu.assertMayAct();
    this.#connection.close(Number(code ?? 1000), String(reason ?? ''));
    if (this.#state !== STATES.CLOSED) this.#state = STATES.CLOSING;
  }

  #assertBegun(method: string): void {
    this.#vu.assertMayAct();
    if (this.#state !== STATES.CONNECTING) return;
    const message = `The WebSocket is still connecting. Call ${method}() once the "open" event has come.`;
    throw Object.assign(new Error(message), { name: 'InvalidStateError' });
  }

  #dispatch(event: SocketEvent): unknown {
    const { type } = event;
    this.#connection.taken(event);
    if (this.#state === STATES.CLOSED || (this.#state === STATES.CLOSING && type !== 'close')) return undefined;
    // Putting the name together takes time, so the usual event does without.
    const handler = type === 'message' ? this.onmessage : this[`on${type}`];
    const shown: Record<string, unknown> = { type, target: this, timestamp: toEpoch(event.time) };
    if (event.type === 'open') this.#state = STATES.OPEN;
    else if (event.type === 'message') {
      const { data, binary } = event;
      shown.data = !binary ? data.toString() : this.#binaryType === 'blob' ? new Blob([data]) : toArrayBuffer(data);
      shown.origin = this.url;
    } else if (event.type === 'error') {
      shown.error = event.message;
      if (typeof handler !== 'function' && this.#listeners.of('error').length === 0) this.#warn(event.message);
    } else if (event.type === 'close') {
      this.#state = STATES.CLOSED;
      this.#vu.release(this.#work);
      Object.assign(shown, { code: event.code, reason: event.reason, wasClean: event.code !== ABNORMAL_CLOSURE });
    }
    if (typeof handler !== 'function') return this.#listeners.call(type, this, shown);
    return after(handler.call(this, shown), () => this.#listeners.call(type, this, shown));
  }

  #warn(error: string): void {
    this.#vu.host.warnOnce('A WebSocket with no error handler failed', `ws ${error}`, {
      url: maskCredentials(this.url),
      error,
    });
  }
}

Object.assign(WebSocket, STATES);
Object.assign(WebSocket.prototype, STATES);
