import { now } from '../../base/clock.ts';
import { remove } from '../../base/lists.ts';
import type { HttpClient } from '../http/client.ts';
import { type Carrier, type Exchange, NOT_YET } from '../http/exchange.ts';
import { CLOSED, classify, type NetworkError, TIMEOUT, TRUNCATED } from '../socket/errors.ts';
import type { MeteredSocket, SocketReader } from '../socket/metered-socket.ts';
import { CANCEL, ConnectionError, FLOW_CONTROL_ERROR, goAwayError, REFUSED_STREAM, streamError } from './errors.ts';
import { type FrameListener, FrameReader } from './frame-reader.ts';
import * as F from './frames.ts';
import type { ReceivedField } from './header-decoder.ts';
import { Sender } from './sender.ts';
import { Stream } from './stream.ts';

/**
 * The stream limit to assume until the server's settings arrive. The protocol advises servers to allow at least this.
 */
const ASSUMED_LIMIT = 100;
/** How often a request is sent again when a server turns it away and shows no sign of serving any other. */
const MAX_RETRIES = 5;

/** An HTTP/2 connection, carrying the exchanges of one VU side by side. */
export class Http2Connection implements Carrier, SocketReader, FrameListener {
  readonly poolKey: string;
  private readonly client: HttpClient;
  private readonly transport: MeteredSocket;
  private readonly reader = new FrameReader(this);
  private readonly sender: Sender;
  /** A VU has few at once, so a list is lighter and quicker than a map. */
  private readonly streams: Stream[] = [];
  /** Those that wait for the socket, or for the server's limit on streams. */
  private readonly queue: Exchange[] = [];
  private nextId = 1;
  /** On open streams. Null until the server's settings have come. */
  private limit: number | null = null;
  private streamWindow = F.DEFAULT_WINDOW;
  /** The bytes received since the connection's window was last topped up. */
  private owed = 0;
  /** When the last response ended. */
  private idleSince = NOT_YET;
  /** The server has said nothing since this stream was opened. */
  private firstUnheard = 1;
  /** Of the bytes that are being parsed. */
  private arrivedAt = Number.NaN;
  private retired = false;
  private closed = false;
  private farewell: NetworkError | null = null;

  constructor(client: HttpClient, transport: MeteredSocket, poolKey: string) {
    this.client = client;
    this.transport = transport;
    this.poolKey = poolKey;
    this.sender = new Sender(transport.socket, () => this.flush());
    transport.reader = this;
  }

  get timeoutError(): NetworkError {
    return TIMEOUT;
  }

  start(exchanges: readonly Exchange[]): void {
    this.client.offer(this);
    for (const exchange of exchanges) this.enqueue(exchange);
    this.flush();
  }

  send(exchange: Exchange): void {
    this.enqueue(exchange);
    if (this.streams.length === 0 && exchange.needsIdleCheck(this.idleSince)) setImmediate(() => this.flush());
    else this.flush();
  }

  drop(exchange: Exchange): void {
    const stream = this.streams.find((each) => each.exchange === exchange);
    if (stream === undefined) remove(this.queue, exchange);
    else this.sender.addReset(this.remove(stream), CANCEL);
    // An interrupted VU drops its requests one after another, and those that wait must not start in between.
    setImmediate(() => this.flush());
  }

  /** Takes no further requests, and closes when those that it has are over. */
  retire(): void {
    this.withdraw();
    if (this.streams.length + this.queue.length === 0) this.close();
  }

  onData(data: Buffer, length: number): void {
    this.firstUnheard = this.nextId;
    // Any frame may be another stream's, so each counts as having come with the last.
    this.arrivedAt = this.transport.arrivals.latest(0);
    try {
      this.reader.feed(data, length);
    } catch (error) {
      if (error instanceof ConnectionError) this.transport.socket.write(F.frame(F.GOAWAY, 0, 0, 0, error.protocolCode));
      this.fail(classify(error, 'transfer'));
    }
    this.flush();
  }

  onEnd(): void {
    this.onError(this.transport.writeError ?? CLOSED);
  }

  onError(error: unknown): void {
    this.fail(this.farewell ?? classify(error, 'transfer'));
  }

  onHeaders(id: number, fields: readonly ReceivedField[], ends: boolean): void {
    const stream = this.find(id);
    if (stream === undefined) return;
    try {
      this.heard(stream);
      stream.takeHeaders(fields, ends);
      if (ends) this.complete(stream);
    } catch (error) {
      this.reset(stream, error);
    }
  }

  onContent(id: number, data: Buffer, start: number, end: number, charged: number, ends: boolean): void {
    this.owed = this.topUp(0, this.owed + charged);
    const stream = this.find(id);
    if (stream === undefined) return;
    if (!ends) stream.owed = this.topUp(id, stream.owed + charged);
    try {
      this.heard(stream);
      stream.takeContent(data, start, end, ends);
      if (ends) this.complete(stream);
      else if (stream.exchange.body.isStream) this.answered(stream);
    } catch (error) {
      this.reset(stream, error);
    }
  }

  onReset(id: number, code: number): void {
    const stream = this.find(id);
    if (stream === undefined) return;
    const { exchange } = this.remove(stream);
    if (code === REFUSED_STREAM) this.retry(exchange, streamError(code), true);
    else exchange.end(streamError(code), now());
  }

  onSettings(settings: readonly [id: number, value: number][]): void {
    this.limit ??= Number.POSITIVE_INFINITY;
    for (const [id, value] of settings) {
      if (id === F.HEADER_TABLE_SIZE) this.sender.encoder.limit(value);
      else if (id === F.MAX_CONCURRENT_STREAMS) this.limit = value;
      else if (id === F.INITIAL_WINDOW_SIZE) {
        for (const stream of this.streams) stream.window += value - this.streamWindow;
        this.streamWindow = checked(value);
      }
    }
    this.sender.addControl(F.frame(F.SETTINGS, F.ACK, 0));
  }

  onPing(first: number, second: number): void {
    this.sender.addControl(F.frame(F.PING, F.ACK, 0, first, second));
  }

  onWindow(id: number, increment: number): void {
    const owner = id === 0 ? this.sender : this.find(id);
    if (owner !== undefined) owner.window = checked(owner.window + increment);
  }

  /** The server will serve no stream past `lastId`, so those are safe to send again, whatever their method. */
  onGoAway(lastId: number, code: number): void {
    const error = goAwayError(code);
    const unserved = this.streams.filter(({ id }) => id > lastId).map((stream) => this.remove(stream).exchange);
    // A server may send GOAWAY with an error, and then another without one as it closes. Keep the first.
    if (code !== 0 || this.farewell === null) this.farewell = error;
    this.withdraw();
    for (const exchange of [...unserved, ...this.queue.splice(0)]) this.retry(exchange, error, lastId === 0);
  }

  private enqueue(exchange: Exchange): void {
    exchange.carrier = this;
    this.queue.push(exchange);
    if (!exchange.request.keepAlive || this.nextId + 2 * this.queue.length > F.MAX_31_BITS) this.withdraw();
  }

  private flush(): void {
    const { sender, queue, streams } = this;
    if (this.closed) return;
    if (this.retired && streams.length + queue.length === 0) this.close();
    else if (!sender.isBusy && this.transport.writeError === null) {
      const limit = this.limit ?? ASSUMED_LIMIT;
      while (queue.length > 0 && streams.length < limit) {
        const stream = new Stream(this.nextId, queue.shift()!, this.streamWindow);
        this.nextId += 2;
        stream.exchange.peer = this.transport.peer;
        if (stream.upload !== null) this.transport.outliveWriteErrors();
        streams.push(stream);
        sender.addRequest(stream);
      }
      sender.write();
    }
  }

  /** Frames for a stream that is gone may still have been on their way, and are passed over. */
  private find(id: number): Stream | undefined {
    for (const stream of this.streams) if (stream.id === id) return stream;
    return undefined;
  }

  private remove(stream: Stream): Stream {
    remove(this.streams, stream);
    stream.upload = null;
    return stream;
  }

  /** Returns what is still owed to a window. */
  private topUp(id: number, owed: number): number {
    if (owed < F.TOP_UP) return owed;
    this.sender.addControl(F.frame(F.WINDOW_UPDATE, 0, id, owed));
    return 0;
  }

  private heard({ exchange }: Stream): void {
    const time = Math.max(this.arrivedAt, exchange.sendingAt);
    exchange.receive(time, time);
  }

  private answered({ exchange }: Stream): void {
    this.transport.arrivals.answered(exchange.sendingAt, exchange.heardAt);
  }

  private complete(stream: Stream): void {
    // The answer has come before the whole request has left.
    if (stream.upload !== null) this.sender.addReset(stream, CANCEL);
    this.answered(stream);
    this.remove(stream).exchange.end(null, stream.exchange.heardAt);
    this.idleSince = stream.exchange.endedAt;
  }

  private reset(stream: Stream, error: unknown): void {
    this.sender.addReset(this.remove(stream), CANCEL);
    stream.exchange.end(classify(error, 'transfer'), now());
  }

  private retry(exchange: Exchange, error: NetworkError, counts: boolean): void {
    if (exchange.receivingAt !== NOT_YET || (counts && ++exchange.retries > MAX_RETRIES)) exchange.end(error, now());
    else this.client.send(exchange.rewind());
  }

  private fail(error: NetworkError): void {
    const used = this.idleSince !== NOT_YET;
    this.close();
    for (const { id, exchange } of this.streams.splice(0)) {
      // A server may close an idle connection just as a request sets out on it. That is no failure of the request.
      if (used && id >= this.firstUnheard && exchange.request.idempotent) this.retry(exchange, error, true);
      else exchange.end(error === CLOSED && exchange.receivingAt !== NOT_YET ? TRUNCATED : error, now());
    }
    for (const exchange of this.queue.splice(0)) this.retry(exchange, error, !used);
  }

  private withdraw(): void {
    this.retired = true;
    this.client.forget(this);
  }

  private close(): void {
    this.closed = true;
    this.withdraw();
    this.transport.close();
  }
}

function checked(window: number): number {
  if (window > F.MAX_31_BITS) throw new ConnectionError(FLOW_CONTROL_ERROR, 'a window is too large');
  return window;
}
