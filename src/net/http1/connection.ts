import { now } from '../../base/clock.ts';
import type { HttpClient } from '../http/client.ts';
import { type Carrier, type Exchange, NOT_YET } from '../http/exchange.ts';
import { Slicer } from '../http/payload.ts';
import { arrivalClock } from '../socket/arrival-clock.ts';
import { CLOSED, classify, type NetworkError, TIMEOUT } from '../socket/errors.ts';
import type { MeteredSocket, SocketReader } from '../socket/metered-socket.ts';
import { headOf, headText } from './request-head.ts';
import { ResponseParser } from './response-parser.ts';

/** Up to this size a request fits any socket's send buffer, and is on its way when the write returns. */
const SMALL_REQUEST = 16 * 1024;
/** TLS encrypts a whole write into memory, so a large body goes in slices. */
const SLICE = 256 * 1024;

/** An HTTP/1.1 connection over TCP or TLS, carrying one exchange at a time. */
export class Http1Connection implements Carrier, SocketReader {
  poolKey = '';
  private readonly client: HttpClient;
  private readonly transport: MeteredSocket;
  private exchange: Exchange | null = null;
  /** For the response to `exchange`. */
  private parser: ResponseParser | null = null;
  /** When the last response ended. */
  private idleSince = NOT_YET;

  constructor(client: HttpClient, transport: MeteredSocket) {
    this.client = client;
    this.transport = transport;
    transport.reader = this;
  }

  get timeoutError(): NetworkError {
    return TIMEOUT;
  }

  send(exchange: Exchange): void {
    this.exchange = exchange;
    this.parser = new ResponseParser(exchange.head, exchange.body, exchange.request.method === 'HEAD');
    exchange.carrier = this;
    if (exchange.needsIdleCheck(this.idleSince)) setImmediate(() => this.exchange === exchange && this.write(exchange));
    else this.write(exchange);
  }

  drop(): void {
    this.retire();
  }

  retire(): void {
    this.exchange = this.parser = null;
    this.client.forget(this);
    this.transport.close();
  }

  onData(data: Buffer, length: number): void {
    const { exchange } = this;
    if (exchange === null || exchange.sendingAt === NOT_YET) {
      // Such as the 408 with which some servers close an idle connection.
      this.onError(CLOSED);
      return;
    }
    const { arrivals, isPlain } = this.transport;
    const { sendingAt } = exchange;
    // Session tickets may come ahead of the first response over TLS.
    const firstAt = isPlain || this.idleSince !== NOT_YET ? arrivals.first(sendingAt) : NOT_YET;
    const time = arrivals.latest(sendingAt);
    exchange.receive(Math.min(firstAt, time), time);
    try {
      if (!this.parser!.feed(data, length)) {
        if (exchange.body.isStream) arrivals.answered(sendingAt, time);
        return;
      }
    } catch (error) {
      this.onError(error);
      return;
    }
    arrivals.answered(sendingAt, time);
    this.complete(exchange, time);
  }

  onEnd(): void {
    const { exchange } = this;
    try {
      if (exchange === null || exchange.receivingAt === NOT_YET) throw this.transport.writeError ?? CLOSED;
      this.parser!.finish();
    } catch (error) {
      this.onError(error);
      return;
    }
    // The end of a stream has no stamp of its own.
    const time = now();
    arrivalClock.count(arrivalClock.estimate(exchange.heardAt, time));
    this.complete(exchange, time);
  }

  onError(error: unknown): void {
    const { exchange } = this;
    this.retire();
    if (exchange === null) return;
    // A server may close an idle connection just as a request sets out on it. That is no failure of the request.
    const harmless = exchange.request.idempotent || exchange.sendingAt === NOT_YET;
    if (this.idleSince === NOT_YET || exchange.receivingAt !== NOT_YET || !harmless) {
      exchange.end(classify(error, 'transfer'), now());
    } else this.client.sendOnNewConnection(exchange.rewind());
  }

  private write(exchange: Exchange): void {
    const { peer, forwarder } = this.transport;
    const { request } = exchange;
    const { body } = request;
    exchange.peer = peer;
    if (body === null || typeof body === 'string') {
      const whole = body === null && forwarder === null ? headOf(request) : headText(request, forwarder) + (body ?? '');
      exchange.sendingAt = now();
      this.transport.send(whole);
      exchange.waitingAt = now();
    } else {
      const slicer = new Slicer([Buffer.from(headText(request, forwarder)), ...body.parts]);
      this.transport.outliveWriteErrors();
      exchange.sendingAt = now();
      this.upload(exchange, slicer);
    }
  }

  /** Writes one slice for each turn of the event loop, so that a fast upload does not keep other sockets unread. */
  private upload(exchange: Exchange, slicer: Slicer): void {
    const { transport } = this;
    const isSending = (): boolean =>
      this.exchange === exchange && exchange.waitingAt === NOT_YET && transport.writeError === null;
    if (!isSending()) return;
    const isSmall = slicer.remaining <= SMALL_REQUEST;
    transport.socket.write(slicer.take(SLICE), () => {
      if (slicer.remaining > 0) setImmediate(() => this.upload(exchange, slicer));
      else if (isSending()) exchange.waitingAt = now();
    });
    // A write's callback runs only after other VUs' turns, which would move their time from waiting into sending.
    if (slicer.remaining === 0 && (isSmall || transport.socket.writableLength === 0) && isSending())
      exchange.waitingAt = now();
  }

  private complete(exchange: Exchange, time: number): void {
    const { request, head } = exchange;
    const { reusable } = this.parser!;
    this.exchange = this.parser = null;
    exchange.end(null, time);
    this.idleSince = time;
    this.poolKey = head.status === 401 ? request.challengedPoolKey : request.homePoolKey;
    // If the answer came before the whole request had left, the rest of it is still in the way.
    if (reusable && request.keepAlive && exchange.waitingAt !== NOT_YET) this.client.offer(this);
    else this.retire();
  }
}
