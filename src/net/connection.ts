import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { now } from '../base/clock.ts';
import type { HttpClient } from './client.ts';
import { CLOSED, classify, DIAL_TIMEOUT, type NetworkError, type Step, TIMEOUT } from './errors.ts';
import { type Exchange, NO_PEER, NOT_YET } from './exchange.ts';
import type { Endpoint } from './resolver.ts';
import { tlsVersionName } from './settings.ts';
import type { Origin } from './url.ts';

/** All sockets of a thread read into this. What must outlive a read is copied out. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);

/** Up to this size a request fits any socket's send buffer, and is on its way when the write returns. */
const SMALL_REQUEST = 8 * 1024;

interface ByteCounts {
  readonly bytesRead: number;
  readonly bytesWritten: number;
}

/** An HTTP/1.1 connection over TCP or TLS, carrying one exchange at a time. */
export class Connection {
  readonly origin: Origin;
  private readonly client: HttpClient;
  private socket: Socket | null = null;
  private exchange: Exchange | null = null;
  private step: Step = 'lookup';
  private peer = NO_PEER;
  private used = false;
  private closed = false;
  /** The TCP stream under a TLS socket, whose counts include the handshake and the record headers. */
  private wire: ByteCounts | null = null;
  private wireRead = 0;
  private wireWritten = 0;

  constructor(client: HttpClient, origin: Origin) {
    this.client = client;
    this.origin = origin;
  }

  send(exchange: Exchange): void {
    this.exchange = exchange;
    exchange.connection = this;
    if (this.step === 'transfer') this.write(exchange);
    else this.lookUp();
  }

  /** Fails the exchange because its time is up. */
  timeOut(): void {
    this.fail(this.step === 'dial' ? DIAL_TIMEOUT : TIMEOUT);
  }

  /** Closes the connection. An exchange under way is dropped, and its listener is not told. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.countWire();
    this.detach()?.body.release();
    this.client.forget(this);
    this.socket?.destroy();
  }

  private lookUp(): void {
    try {
      const endpoint = this.client.dialer.resolver.resolve(this.origin.host, this.origin.port);
      if (!(endpoint instanceof Promise)) this.dial(endpoint);
      else endpoint.then((found) => this.dial(found)).catch((error) => this.onError(error));
    } catch (error) {
      this.onError(error);
    }
  }

  private dial(endpoint: Endpoint): void {
    const { exchange, origin } = this;
    if (exchange === null) return;
    this.step = 'dial';
    const callback = (length: number): boolean => {
      this.onData(length);
      return true;
    };
    const socket = this.client.dialer.connect(origin, endpoint, { buffer: readBuffer, callback });
    exchange.dialingAt = now();
    this.socket = socket;
    socket.on('error', (error) => this.onError(error));
    socket.on('end', () => this.onEnd());
    if (!origin.secure) {
      socket.once('connect', () => this.onReady({ ...NO_PEER, ...endpoint }));
      return;
    }
    // Node has no public count of the bytes under TLS. Without this one, the plain text is counted.
    this.wire = (socket as { _handle?: { _parent?: ByteCounts } })._handle?._parent ?? null;
    socket.prependOnceListener('connect', () => {
      this.step = 'handshake';
      if (this.exchange !== null) this.exchange.handshakingAt = now();
    });
    socket.once('secureConnect', () => {
      const secure = socket as TLSSocket;
      const tlsVersion = tlsVersionName(secure.getProtocol() ?? '');
      this.onReady({ ...endpoint, tlsVersion, tlsCipher: secure.getCipher().standardName });
    });
  }

  private onReady(peer: Exchange['peer']): void {
    this.peer = peer;
    this.step = 'transfer';
    if (this.exchange !== null) this.write(this.exchange);
  }

  private write(exchange: Exchange): void {
    const socket = this.socket!;
    const { head, body } = exchange.request;
    const text = typeof body === 'string' && body.length <= SMALL_REQUEST ? head + body : head;
    const rest = text === head && body !== null && body.length > 0 ? body : null;
    const size = Buffer.byteLength(text) + (rest === null ? 0 : Buffer.byteLength(rest));
    if (this.wire === null) this.client.bytesSent += size;
    exchange.peer = this.peer;
    exchange.sendingAt = now();
    if (rest === null) socket.write(text);
    else {
      socket.cork();
      socket.write(text);
      socket.write(rest, (error) => {
        if (!error && this.exchange === exchange && exchange.waitingAt === NOT_YET) exchange.waitingAt = now();
      });
      socket.uncork();
    }
    // A write's callback runs only after other VUs' turns, which would move their time from waiting into sending.
    if (rest === null || size <= SMALL_REQUEST || socket.writableLength === 0) exchange.waitingAt = now();
  }

  private onData(length: number): void {
    const { exchange } = this;
    if (this.wire === null) this.client.bytesReceived += length;
    if (exchange === null) {
      this.close();
      return;
    }
    if (exchange.receivingAt === NOT_YET) exchange.receivingAt = now();
    try {
      if (!exchange.parser.feed(readBuffer, length)) return;
    } catch (error) {
      this.fail(classify(error, 'transfer'));
      return;
    }
    this.complete(exchange);
  }

  private onEnd(): void {
    const { exchange } = this;
    try {
      if (exchange === null || exchange.receivingAt === NOT_YET) throw CLOSED;
      exchange.parser.finish();
    } catch (error) {
      this.onError(error);
      return;
    }
    this.complete(exchange);
  }

  private onError(error: unknown): void {
    const { exchange } = this;
    // A server may close an idle connection just as a request sets out on it. That is no failure of the request.
    if (exchange !== null && this.used && exchange.receivingAt === NOT_YET && exchange.request.idempotent) {
      this.close();
      exchange.sendingAt = exchange.waitingAt = NOT_YET;
      new Connection(this.client, this.origin).send(exchange);
    } else this.fail(classify(error, this.step));
  }

  private complete(exchange: Exchange): void {
    exchange.endedAt = now();
    this.detach();
    this.used = true;
    this.countWire();
    // If the answer came before the whole request had left, the rest of it is still in the way.
    const reusable = exchange.parser.reusable && exchange.request.keepAlive && exchange.waitingAt !== NOT_YET;
    if (reusable) this.client.release(this);
    else this.close();
    exchange.listener.exchanged();
  }

  private fail(error: NetworkError): void {
    const { exchange } = this;
    const time = now();
    this.close();
    if (exchange === null) return;
    exchange.error = error;
    exchange.endedAt = time;
    exchange.listener.exchanged();
  }

  private detach(): Exchange | null {
    const { exchange } = this;
    this.exchange = null;
    if (exchange !== null) exchange.connection = null;
    return exchange;
  }

  private countWire(): void {
    if (this.wire === null) return;
    // A stream that has been closed reads as zero.
    const read = Math.max(this.wireRead, this.wire.bytesRead || 0);
    const written = Math.max(this.wireWritten, this.wire.bytesWritten || 0);
    this.client.bytesReceived += read - this.wireRead;
    this.client.bytesSent += written - this.wireWritten;
    this.wireRead = read;
    this.wireWritten = written;
  }
}
