import { now } from '../../base/clock.ts';
import { declaredCharset, decodeAs } from '../../net/http/charset.ts';
import { type Exchange, NO_PEER, type Peer } from '../../net/http/exchange.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import { type Timings, timingsOf, UNSENT } from '../../net/http/timings.ts';
import type { NetworkError } from '../../net/socket/errors.ts';
import { toArrayBuffer } from '../bytes.ts';
import type { Hop } from './hop.ts';
import type { Request } from './request.ts';

/** How one hop went. It has a head or an error, never both. */
export class HopResult {
  readonly request: Request;
  /** Null if the request could not be put together. */
  readonly hop: Hop | null;
  /** Null if nothing was sent. */
  readonly exchange: Exchange | null;
  readonly head: ResponseHead | null;
  readonly error: NetworkError | null;
  readonly peer: Peer;
  readonly endedAt: number;
  /** Set when the body is read, if it is text in another charset than UTF-8. */
  charset: string | undefined = undefined;
  private content: string | ArrayBuffer | undefined = undefined;

  /** `refusal` says why there is no exchange. */
  constructor(request: Request, hop: Hop | null, exchange: Exchange | null, refusal: NetworkError | null) {
    this.request = request;
    this.hop = hop;
    this.exchange = exchange;
    this.error = exchange === null ? refusal : (exchange.error ?? exchange.body.finish(exchange.head.contentEncoding));
    this.head = this.error === null ? exchange!.head : null;
    this.peer = exchange === null ? NO_PEER : exchange.peer;
    this.endedAt = exchange === null ? now() : exchange.endedAt;
  }

  get body(): string | ArrayBuffer | null {
    if (this.error !== null) return null;
    const { body } = this.exchange!;
    if (body.kind === 'none') return null;
    this.content ??= body.kind === 'text' ? this.decoded(body.takeText()) : toArrayBuffer(body.take());
    return this.content;
  }

  get errorCode(): number {
    if (this.error !== null) return this.error.code;
    return this.head!.status >= 400 ? 1000 + this.head!.status : 0;
  }

  timings(): Timings {
    return timingsOf(this.exchange ?? UNSENT);
  }

  private decoded(body: string | Buffer): string {
    if (typeof body === 'string') return body;
    this.charset = declaredCharset(this.head!, body);
    return this.charset === undefined ? body.toString() : decodeAs(this.charset, body);
  }
}
