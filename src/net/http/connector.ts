import { now } from '../../base/clock.ts';
import { Http1Connection } from '../http1/connection.ts';
import { Http2Connection } from '../http2/connection.ts';
import { NOT_OFFERED } from '../http2/errors.ts';
import { Dial, type DialListener, type DialOptions } from '../socket/dial.ts';
import type { NetworkError } from '../socket/errors.ts';
import type { MeteredSocket } from '../socket/metered-socket.ts';
import type { HttpVersion } from '../socket/settings.ts';
import type { HttpClient } from './client.ts';
import type { Carrier, Exchange, WireRequest } from './exchange.ts';

const OPTIONS: Record<HttpVersion, DialOptions> = {
  auto: { alpn: ['h2', 'http/1.1'], proxy: 'forward', raw: true },
  '1.1': { alpn: ['http/1.1'], proxy: 'forward', raw: true },
  // Offering both lets a server without HTTP/2 finish the handshake, so that the error can say what is wrong.
  '2': { alpn: ['h2', 'http/1.1'], raw: true },
};

/** An HTTP connection that is being made. While it may turn out to speak HTTP/2, further requests wait for it too. */
export class Connector implements Carrier, DialListener {
  readonly poolKey: string;
  private readonly client: HttpClient;
  private readonly request: WireRequest;
  private readonly dial: Dial;
  /** The exchange that started the dial, and whose timings include it. */
  private readonly opener: Exchange;
  private waiting: Exchange[] = [];

  constructor(client: HttpClient, opener: Exchange) {
    this.client = client;
    this.opener = opener;
    this.request = opener.request;
    this.poolKey = opener.request.poolKey;
    this.dial = new Dial(client.network, this.request.origin, OPTIONS[this.request.version], this);
  }

  get timeoutError(): NetworkError {
    return this.dial.timeoutError;
  }

  start(): void {
    const { version, origin, keepAlive } = this.request;
    const mayMultiplex =
      version === '2' ||
      (version === 'auto' && origin.secure && !this.client.network.dialer.withoutHttp2.has(origin.key));
    if (mayMultiplex && keepAlive) this.client.offer(this);
    this.send(this.opener);
    this.dial.start();
  }

  send(exchange: Exchange): void {
    exchange.carrier = this;
    this.waiting.push(exchange);
  }

  drop(exchange: Exchange): void {
    if (exchange === this.opener) this.noteTimings();
    this.waiting = this.waiting.filter((each) => each !== exchange);
    if (this.waiting.length > 0) return;
    this.client.forget(this);
    this.dial.cancel();
  }

  /** Does nothing: the waiting requests continue, and the connection enters the pool once it is open. */
  retire(): void {}

  dialed(transport: MeteredSocket): void {
    const { client, poolKey } = this;
    const { version, origin } = this.request;
    const multiplexes = origin.secure ? transport.alpn === 'h2' : version === '2';
    if (version === '2' && !multiplexes) {
      transport.close();
      this.dialFailed(NOT_OFFERED);
      return;
    }
    const waiting = this.finish();
    if (multiplexes) client.network.dialer.withoutHttp2.delete(origin.key);
    else if (version === 'auto' && origin.secure) client.network.dialer.withoutHttp2.remember(origin.key, true);
    if (multiplexes) new Http2Connection(client, transport, poolKey).start(waiting);
    else {
      new Http1Connection(client, transport).send(waiting[0]!);
      for (const exchange of waiting.slice(1)) client.send(exchange);
    }
  }

  dialFailed(error: NetworkError): void {
    for (const exchange of this.finish()) exchange.end(error, now());
  }

  private finish(): Exchange[] {
    this.client.forget(this);
    if (this.waiting[0] === this.opener) this.noteTimings();
    return this.waiting;
  }

  private noteTimings(): void {
    const { opener, dial } = this;
    opener.dns = Math.max(opener.dns, dial.dns);
    opener.dialingAt = dial.dialingAt;
    opener.handshakingAt = dial.handshakingAt;
    opener.connectedAt = dial.connectedAt;
  }
}
