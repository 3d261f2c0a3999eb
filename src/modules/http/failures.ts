import { toEpoch } from '../../base/clock.ts';
import { redactBody, redactHeaders, redactUrl } from '../../base/redaction.ts';
import type { Body } from '../../net/http/payload.ts';
import type { Host } from '../../runtime/host.ts';
import type { HopResult } from './hop-result.ts';

const MAX_OF_A_KIND = 2;
const MAX_EXAMPLES = 50;
const MAX_HEADERS = 100;
const MAX_TEXT_LENGTH = 4096;

const shownByKind = new Map<string, number>();
let shown = 0;

function startOf(body: Body | ArrayBuffer): string {
  if (typeof body === 'string') return body.slice(0, MAX_TEXT_LENGTH);
  if (body instanceof ArrayBuffer) return Buffer.from(body).toString('utf8', 0, MAX_TEXT_LENGTH);
  return body.joined(MAX_TEXT_LENGTH).toString();
}

const excerpt = (body: Body | ArrayBuffer | null): string => redactBody(startOf(body ?? '')).slice(0, MAX_TEXT_LENGTH);

const headersOf = (fields: [string, string][] = []): [string, string][] =>
  redactHeaders(fields.slice(0, MAX_HEADERS).map(([name, value]) => [startOf(name), startOf(value)]));

/** Hands on the first few failed requests of each kind, as examples for the reports. */
export function noteFailure(host: Host, url: string, result: HopResult): void {
  if (shown >= MAX_EXAMPLES) return;
  const { request, hop, head, error, endedAt } = result;
  const { method, body: sent } = hop ?? request;
  const status = head?.status ?? 0;
  // Ids in a URL would make every failure a kind of its own, and one endpoint would use up all the examples.
  const kind = `${method} ${request.name ?? url.replace(/\?.*|(?<=[^/]\/)[^/?]*\d\d[^/?]*|(?<=[^/]\/)\d\b/g, '')} ${error?.message ?? status}`;
  const earlier = shownByKind.get(kind) ?? 0;
  if (earlier >= MAX_OF_A_KIND) return;
  shownByKind.set(kind, earlier + 1);
  shown++;
  host.showFailure({
    time: toEpoch(endedAt),
    method,
    url: redactUrl(startOf(url)),
    name: redactUrl(startOf(request.name ?? url)),
    status,
    error: error?.message ?? '',
    requestHeaders: headersOf(hop?.fields()),
    requestBody: excerpt(sent),
    responseHeaders: headersOf(head?.fields()),
    responseBody: excerpt(result.body),
  });
}
