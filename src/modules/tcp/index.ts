import { promised } from '../../runtime/promised.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { currentVU, runningVU, type VU } from '../../runtime/vu.ts';
import { toArrayBuffer, toBytes } from '../bytes.ts';
import { refuseMissingMembers } from '../missing-members.ts';
import { Listeners } from '../sockets/listeners.ts';
import { Params } from '../sockets/params.ts';
import { TcpConnection, type TcpEvent } from './connection.ts';

const EVENTS = ['connect', 'data', 'close', 'error', 'timeout'] as const;

/** Node would skip what does not belong in an encoding, and send the rest. */
const ENCODINGS: Partial<Record<string, RegExp>> = {
  utf8: /^/,
  'utf-8': /^/,
  ascii: /^/,
  base64: /^[A-Za-z\d+/\r\n]*={0,2}\s*$/,
  base64url: /^[\w-]*={0,2}$/,
  hex: /^[\da-f]*$/i,
};

function encoded(data: unknown, params: Params<'encoding' | 'tags'>): Buffer {
  // A copy, since the script may reuse its buffer before all has been sent.
  if (typeof data !== 'string') return Buffer.from(toBytes(data, 'Socket.write()'));
  const encoding = params.text('encoding') ?? 'utf8';
  if (!Object.hasOwn(ENCODINGS, encoding)) params.refuse('encoding', `one of ${Object.keys(ENCODINGS).join(', ')}`);
  if (!ENCODINGS[encoding]!.test(data) || (encoding === 'hex' && data.length % 2 === 1))
    throw new TypeError(`Socket.write() was given text that is not valid ${encoding}.`);
  return Buffer.from(data, encoding as BufferEncoding);
}

/** A TCP socket on the VU's event loop. Once it connects, the iteration lasts until it has closed. */
export class Socket {
  readonly #vu: VU;
  readonly #tags: object | undefined;
  readonly #listeners = new Listeners(EVENTS);
  readonly #work: Cancellable = {
    cancel: () => {
      this.#isCancelled = this.#isDestroyed = true;
      this.#connection!.cancel();
    },
  };
  #connection: TcpConnection | null = null;
  #timeout = 0;
  #state: 'disconnected' | 'opening' | 'open' = 'disconnected';
  #isDestroyed = false;
  #isCancelled = false;

  constructor(options?: unknown) {
    this.#vu = currentVU('new Socket()');
    this.#tags = new Params(options, "The Socket's options", ['tags']).object('tags');
  }

  get ready_state(): string {
    return this.#isDestroyed ? 'destroyed' : this.#state;
  }

  get connected(): boolean {
    return this.ready_state === 'open';
  }

  get local_ip(): string | undefined {
    return this.#connection?.ends.localAddress;
  }

  get local_port(): number | undefined {
    return this.#connection?.ends.localPort;
  }

  get remote_ip(): string | undefined {
    return this.#connection?.ends.remoteAddress;
  }

  get remote_port(): number | undefined {
    return this.#connection?.ends.remotePort;
  }

  get bytes_written(): number {
    return this.#connection?.bytesWritten ?? 0;
  }

  get bytes_read(): number {
    return this.#connection?.bytesRead ?? 0;
  }

  on(event: unknown, listener: unknown): void {
    this.#listeners.replace(event, listener);
  }

  connect(first: unknown, second?: unknown): unknown {
    const vu = runningVU('Socket.connect()');
    const given = typeof first === 'object' ? first : { port: first, host: second };
    const params = new Params(given, 'Socket.connect(): options', ['port', 'host', 'tls', 'tags']);
    const port = Number(params.get('port'));
    if (!Number.isInteger(port) || port < 1 || port > 65_535) params.refuse('port', 'a number from 1 to 65535');
    const to = { host: params.text('host') || 'localhost', port, secure: params.flag('tls') ?? false };
    const tags = vu.tagsWith({ ...this.#tags, ...params.object('tags') });
    if (this.ready_state !== 'disconnected') return this.#refuse('A socket connects once. Make a new Socket.');
    this.#state = 'opening';
    this.#connection = new TcpConnection(vu, to, tags, (event) => this.#queue(event));
    this.#connection.setTimeout(this.#timeout);
    vu.hold(this.#work);
    return promised(vu, this.#connection.opened);
  }

  write(data: unknown, options?: unknown): unknown {
    const vu = runningVU('Socket.write()');
    const params = new Params(options, 'Socket.write(): options', ['encoding', 'tags']);
    const bytes = encoded(data, params);
    if (!this.#connection?.isOpen) return this.#refuse('Socket.write() needs an open connection.');
    return promised(vu, this.#connection.write(bytes, params.object('tags')));
  }

  setTimeout(timeout: unknown): this {
    this.#timeout = new Params({ timeout }, 'Socket.setTimeout(): arguments', ['timeout']).number('timeout') ?? 0;
    this.#connection?.setTimeout(this.#timeout);
    return this;
  }

  destroy(): void {
    this.#vu.assertMayAct();
    if (this.#isDestroyed) return;
    this.#isDestroyed = true;
    if (this.#connection === null) this.#queue({ type: 'close' });
    else this.#connection.close();
  }

  #refuse(advice: string): unknown {
    const state = this.connected && !this.#connection!.isOpen ? 'closed' : this.ready_state;
    return promised(this.#vu, Promise.reject(new Error(`The socket is ${state}. ${advice}`)));
  }

  #queue(event: TcpEvent): void {
    if (!this.#isCancelled) this.#vu.queueEvent({ run: () => this.#dispatch(event) });
  }

  #dispatch(event: TcpEvent): unknown {
    if (this.#isCancelled || (this.#isDestroyed && event.type !== 'close')) return undefined;
    const [handler] = this.#listeners.of(event.type);
    if (event.type === 'data') {
      this.#connection!.taken(event.data);
      return handler?.call(this, new Uint8Array(toArrayBuffer(event.data)));
    }
    if (event.type === 'error') {
      const { message } = event.error;
      // A failure to connect rejects a promise too.
      if (handler === undefined && this.connected)
        this.#vu.host.warnOnce('A TCP socket with no error handler failed', `tcp ${message}`, { error: message });
      return handler?.call(this, event.error);
    }
    if (event.type === 'connect') this.#state = 'open';
    else if (event.type === 'close') {
      this.#isDestroyed = true;
      this.#vu.release(this.#work);
    }
    return handler?.call(this);
  }
}

refuseMissingMembers(Socket.prototype, 'A Socket of k6/x/tcp');
