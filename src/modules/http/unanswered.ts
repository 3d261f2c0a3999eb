import { elapsed, now } from '../../base/clock.ts';
import { builtIn, type Metric } from '../../metrics/definitions.ts';
import type { Exchange } from '../../net/http/exchange.ts';
import { ErrorCode, type NetworkError } from '../../net/socket/errors.ts';
import type { VU } from '../../runtime/vu.ts';
import type { Hop } from './hop.ts';
import { observeCut } from './observe.ts';
import type { Request } from './request.ts';

function record(vu: VU, metric: Metric, request: Request, exchange: Exchange): void {
  const time = now();
  const waited = exchange.body.mayBeQuiet ? 0 : elapsed(Math.max(exchange.startedAt, exchange.heardAt), time);
  vu.host.recorder.add(metric, request.tags, waited, time, request.metadata);
}

/** Call this before an exchange is abandoned. */
export function noteCut(vu: VU, request: Request, hop: Hop | null, exchange: Exchange | null): void {
  if (exchange === null || exchange.carrier === null || exchange.body.mayBeQuiet) return;
  record(vu, builtIn.loadwright_unanswered, request, exchange);
  observeCut(vu.host, request, hop!, exchange.startedAt);
}

/** Call this when a request has ended in an error. A script that expects status 0 has meant it to time out. */
export function noteTimeout(vu: VU, request: Request, exchange: Exchange | null, { code }: NetworkError): void {
  if (exchange === null || request.expected?.includes(0)) return;
  if (code === ErrorCode.timeout || code === ErrorCode.dialTimeout)
    record(vu, builtIn.loadwright_timed_out, request, exchange);
}
