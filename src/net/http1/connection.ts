import { now } from '../../base/clock.ts';
import type { HttpClient } from '../http/client.ts';
import { type Carrier, type Exchange, NOT_YET } from '../http/exchange.ts';
import { Slicer } from '../http/payload.ts';
import { CLOSED, classify, type NetworkError, TIMEOUT } from '../socket/errors.ts';
import type { Link, LinkReader } from '../socket/metered-socket.ts';
import { headOf, headText } from './request-head.ts';

/** Up to this size a request fits any socket's send buffer, and is on its way when the write returns. */
const SMALL_REQUEST = 16 * 1024;
/** TLS encrypts a whole write into memory, so a large body goes in slices. */
const SLICE = 256 * 1024;

/** An HTTP/1.1 connection over TCP or TLS, carrying one exchange at a time. */
export class Connection implements Carrier, LinkReader {
  poolKey = '';
  private readonly client: HttpClient;
  private readonly link: Link;
  private exchange: Exchange | null = null;
  /** When the last response ended. */
  private idleSince = NOT_YET;

  constructor(client: HttpClient, link: Link) {
    this.client = client;
    this.link = link;
    link.reader = this;
  }

  get timeoutError(): NetworkError {
    return TIMEOUT;
  }

  send(exchange: Exchange): void {
    this.exchange = exchange;
    exchange.carrier = this;
    if (exchange.distrusts(this.idleSince)) setImmediate(() => this.exchange === exchange && this.write(exchange));
    else this.write(exchange);
  }

  drop(): void {
    this.retire();
  }

  retire(): void {
    this.exchange = null;
    this.client.forget(this);
    this.link.close();
  }

  onData(data: Buffer, length: number): void {
    const { exchange } = this;
    if (exchange === null || exchange.sendingAt === NOT_YET) {
      // Such as the 408 with which some servers close an idle connection.
      this.onError(CLOSED);
      return;
    }
    if (exchange.receivingAt === NOT_YET) exchange.receivingAt = now();
    try {
      if (!exchange.parser.feed(data, length)) return;
    } catch (error) {
      this.onError(error);
      return;
    }
    this.complete(exchange);
  }

  onEnd(): void {
    const { exchange } = this;
    try {
      if (exchange === null || exchange.receivingAt === NOT_YET) throw this.link.writeError ?? CLOSED;
      exchange.parser.finish();
    } catch (error) {
      this.onError(error);
      return;
    }
    this.complete(exchange);
  }

  onError(error: unknown): void {
    const { exchange } = this;
    this.retire();
    if (exchange === null) return;
    // A server may close an idle connection just as a request sets out on it. That is no failure of the request.
    const harmless = exchange.request.idempotent || exchange.sendingAt === NOT_YET;
    if (this.idleSince === NOT_YET || exchange.receivingAt !== NOT_YET || !harmless) {
      exchange.end(classify(error, 'transfer'));
    } else this.client.sendAfresh(exchange.rewind());
  }

  private write(exchange: Exchange): void {
    const { socket, peer, forwarder } = this.link;
    const { request } = exchange;
    const { body } = request;
    exchange.peer = peer;
    if (body === null || typeof body === 'string') {
      const whole = body === null && forwarder === null ? headOf(request) : headText(request, forwarder) + (body ?? '');
      exchange.sendingAt = now();
      socket.write(whole);
      exchange.waitingAt = now();
    } else {
      const slicer = new Slicer([Buffer.from(headText(request, forwarder)), ...body.parts]);
      this.link.outliveWriteErrors();
      exchange.sendingAt = now();
      this.upload(exchange, slicer);
    }
  }

  /** Writes one slice for each turn of the event loop, so that a fast upload does not keep other sockets unread. */
  private upload(exchange: Exchange, slicer: Slicer): void {
    const { link } = this;
    const isSending = (): boolean =>
      this.exchange === exchange && exchange.waitingAt === NOT_YET && link.writeError === null;
    if (!isSending()) return;
    const isSmall = slicer.remaining <= SMALL_REQUEST;
    link.socket.write(slicer.take(SLICE), () => {
      if (slicer.remaining > 0) setImmediate(() => this.upload(exchange, slicer));
      else if (isSending()) exchange.waitingAt = now();
    });
    // A write's callback runs only after other VUs' turns, which would move their time from waiting into sending.
    if (slicer.remaining === 0 && (isSmall || link.socket.writableLength === 0) && isSending())
      exchange.waitingAt = now();
  }

  private complete(exchange: Exchange): void {
    const { request, parser } = exchange;
    this.exchange = null;
    exchange.end(null);
    this.idleSince = exchange.endedAt;
    this.poolKey = parser.head.status === 401 ? request.challengedPoolKey : request.homePoolKey;
    // If the answer came before the whole request had left, the rest of it is still in the way.
    if (parser.reusable && request.keepAlive && exchange.waitingAt !== NOT_YET) this.client.offer(this);
    else this.retire();
  }
}
