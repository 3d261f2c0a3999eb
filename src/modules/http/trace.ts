import { redactUrl } from '../../base/redaction.ts';
import { sizeOf } from '../../net/http/payload.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { type HttpDetails, MAX_TRACED_LENGTH, type Site, type Trace } from '../../runtime/trace.ts';
import type { VU } from '../../runtime/vu.ts';
import { describeExchange } from './failures.ts';
import type { Hop } from './hop.ts';
import { HopResult } from './hop-result.ts';
import type { Request } from './request.ts';

/** What a missing value, or an object, turns into when it is made a part of a text. */
const BLANK = /(?<=^|[\s/=":,])(undefined|NaN|\[object(?: |%20|\+)\w+\])(?=$|[\s/&?";,])/;
const PHASES = ['blocked', 'connecting', 'tls_handshaking', 'sending', 'waiting', 'receiving'] as const;

const origins = new WeakMap<Request, { group: string; site: Site }>();

/** Call this while the script's own call is on the stack. */
export function traceCall(trace: Trace, { group }: VU, request: Request): void {
  origins.set(request, { group, site: trace.site() });
  trace.add({ kind: 'sending', label: request.method, url: redactUrl(request.url) });
}

function blanksOf({ request, hop }: HopResult): HttpDetails['blanks'] {
  const { body } = hop ?? request;
  const parts: [string, string][] = [
    ['URL', hop?.target.href ?? request.url],
    ...(hop?.fields() ?? []).map(([name, value]): [string, string] => [`${name} header`, value]),
    ['body', typeof body === 'string' ? body.slice(0, MAX_TRACED_LENGTH) : ''],
  ];
  return parts.flatMap(([part, text]) => {
    const found = BLANK.exec(text)?.[0];
    return found === undefined ? [] : [[part, found]];
  });
}

export function traceHop(trace: Trace, url: string, result: HopResult, failed: boolean): void {
  const { request, hop, head, body } = result;
  const sent = (hop ?? request).body;
  const timings = result.timings();
  const exchange = describeExchange(url, result, MAX_TRACED_LENGTH, !trace.settings.showsCredentials);
  const http: HttpDetails = {
    exchange,
    phases: PHASES.map((name) => [name, timings[name]]),
    requestBytes: sent === null ? 0 : sizeOf(sent),
    responseBytes: body === null ? null : Buffer.byteLength(body),
    blanks: blanksOf(result),
  };
  const { method: label, url: shown, error } = exchange;
  const status = head === null ? '' : String(head.status);
  const duration = result.exchange === null ? null : timings.duration;
  trace.addRequest({ ...origins.get(request)!, label, url: shown, status, error, duration, failed, http }, result);
}

export function traceCut(trace: Trace, request: Request, hop: Hop): void {
  const error = new NetworkError(ErrorCode.other, 'it was still under way when its iteration ended');
  traceHop(trace, hop.target.shown, new HopResult(request, hop, null, error), true);
}
