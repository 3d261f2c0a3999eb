import { now } from '../../base/clock.ts';
import { decodeContent } from '../../net/http/content-coding.ts';
import { type Exchange, NO_PEER, noTimings, type Peer, type Timings } from '../../net/http/exchange.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import { NetworkError } from '../../net/socket/errors.ts';
import { toArrayBuffer } from '../bytes.ts';
import type { Hop } from './hop.ts';

/** How one hop went. It has a head or an error, never both. */
export interface HopResult {
  /** Null if the request could not be put together. */
  hop: Hop | null;
  head: ResponseHead | null;
  error: NetworkError | null;
  body: string | ArrayBuffer | null;
  peer: Peer;
  timings: Timings;
  /** The milliseconds of a lookup that was made for it, or -1. */
  dns: number;
  endedAt: number;
}

export function unsentResult(hop: Hop | null, error: NetworkError): HopResult {
  return { hop, head: null, error, body: null, peer: NO_PEER, timings: noTimings(), dns: -1, endedAt: now() };
}

export function resultOf(hop: Hop, exchange: Exchange): HopResult {
  const { head } = exchange;
  const { kind, text } = exchange.body;
  let { error } = exchange;
  let body: HopResult['body'] = null;
  if (error === null && kind !== 'none') {
    const bytes = text ?? decodeContent(exchange.body.take(), head.contentEncoding);
    if (typeof bytes === 'string') body = bytes;
    else if (bytes instanceof NetworkError) error = bytes;
    else body = kind === 'text' ? bytes.toString() : toArrayBuffer(bytes);
  }
  const { peer, dns, endedAt } = exchange;
  return { hop, head: error === null ? head : null, error, body, peer, timings: exchange.timings(), dns, endedAt };
}

export function errorCodeOf({ head, error }: HopResult): number {
  if (error !== null) return error.code;
  return head!.status >= 400 ? 1000 + head!.status : 0;
}
