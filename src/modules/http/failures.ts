import { toEpoch } from '../../base/clock.ts';
import { redactBody, redactHeaders, redactUrl } from '../../base/redaction.ts';
import { CheckSampleQuota, type FailedExchange } from '../../metrics/failed-exchange.ts';
import type { Body } from '../../net/http/payload.ts';
import type { Host } from '../../runtime/host.ts';
import type { VU } from '../../runtime/vu.ts';
import { HopResult } from './hop-result.ts';
import { resultOf } from './source.ts';

const MAX_OF_A_KIND = 2;
const MAX_EXAMPLES = 50;
const MAX_HEADERS = 100;
const MAX_TEXT_LENGTH = 4096;

const shownByKind = new Map<string, number>();
let shown = 0;
const checkSamples = new CheckSampleQuota();

function startOf(body: Body | ArrayBuffer, length: number): string {
  if (typeof body === 'string') return body.slice(0, length);
  if (body instanceof ArrayBuffer) return Buffer.from(body).toString('utf8', 0, length);
  return body.joined(length).toString();
}

const REDACTING = { url: redactUrl, headers: redactHeaders, body: redactBody };
const VERBATIM: typeof REDACTING = { url: (url) => url, headers: (headers) => [...headers], body: (body) => body };

/** A hop as people are shown it, with each of its texts cut to `length`. */
export function describeExchange(
  url: string,
  result: HopResult,
  length = MAX_TEXT_LENGTH,
  redacts = true,
): FailedExchange {
  const { request, hop, head, error, endedAt } = result;
  const { method, body: sent } = hop ?? request;
  const shown = redacts ? REDACTING : VERBATIM;
  const excerpt = (body: Body | ArrayBuffer | null): string => shown.body(startOf(body ?? '', length)).slice(0, length);
  const headersOf = (fields: [string, string][] = []): [string, string][] =>
    shown.headers(fields.slice(0, MAX_HEADERS).map(([name, value]) => [startOf(name, length), startOf(value, length)]));
  return {
    time: toEpoch(endedAt),
    method,
    url: shown.url(startOf(url, length)),
    name: shown.url(startOf(request.name ?? url, length)),
    status: head?.status ?? 0,
    error: error?.message ?? '',
    requestHeaders: headersOf(hop?.fields()),
    requestBody: excerpt(sent),
    responseHeaders: headersOf(head?.fields()),
    responseBody: excerpt(result.body),
  };
}

/** Hands on the first few failed requests of each kind, as examples for the reports. */
export function noteFailure(host: Host, url: string, result: HopResult): void {
  if (shown >= MAX_EXAMPLES) return;
  const { request, hop, head, error } = result;
  const { method } = hop ?? request;
  const status = head?.status ?? 0;
  // Ids in a URL would make every failure a kind of its own, and one endpoint would use up all the examples.
  const kind = `${method} ${request.name ?? url.replace(/\?.*|(?<=[^/]\/)[^/?]*\d\d[^/?]*|(?<=[^/]\/)\d\b/g, '')} ${error?.message ?? status}`;
  const earlier = shownByKind.get(kind) ?? 0;
  if (earlier >= MAX_OF_A_KIND) return;
  shownByKind.set(kind, earlier + 1);
  shown++;
  host.showFailure(describeExchange(url, result));
}

/** Hands on the first few responses that have failed each check. `value` is whatever was checked. */
export function noteFailedCheck({ host, group }: VU, name: string, value: unknown): void {
  try {
    const result = resultOf(value);
    if (!(result instanceof HopResult) || result.endedAt < host.recorder.measuredFrom) return;
    if (!checkSamples.admit(group, name)) return;
    const check = { group: group.slice(0, MAX_TEXT_LENGTH), name: name.slice(0, MAX_TEXT_LENGTH) };
    host.showFailure({ ...describeExchange(result.hop?.target.shown ?? result.request.url, result), check });
  } catch {
    // The value is a proxy of the script's that refuses to be read, or the script has detached the body.
  }
}
