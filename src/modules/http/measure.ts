import { maskCredentials } from '../../base/redaction.ts';
import { builtIn } from '../../metrics/definitions.ts';
import { NO_SAMPLE } from '../../metrics/recorder.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { Host } from '../../runtime/host.ts';
import type { VU } from '../../runtime/vu.ts';
import type { HopResult } from './hop-result.ts';
import type { Request } from './request.ts';

export function withName(tags: TagSet, systemTags: Host['systemTags'], name: string): TagSet {
  const named = systemTags.name ? tags.with('name', name) : tags;
  return systemTags.url ? named.with('url', name) : named;
}

/** For the samples of a response's parts, which come before its status is recorded. */
export function streamTags({ tags, method, name, url }: Request, systemTags: Host['systemTags']): TagSet {
  return withName(systemTags.method ? tags.with('method', method) : tags, systemTags, name ?? maskCredentials(url));
}

/** In the order in which raw outputs get them. */
const METRICS = [
  builtIn.http_reqs,
  builtIn.http_req_duration,
  builtIn.http_req_blocked,
  builtIn.http_req_dns,
  builtIn.http_req_connecting,
  builtIn.http_req_tls_handshaking,
  builtIn.http_req_sending,
  builtIn.http_req_waiting,
  builtIn.http_req_receiving,
  builtIn.http_req_failed,
];
const values = new Float64Array(METRICS.length);

/** Records one hop, and returns its tags. `url` has its credentials masked, and `expected` is undefined if it is not judged. */
export function measure(vu: VU, url: string, result: HopResult, expected: boolean | undefined): TagSet {
  const { recorder, systemTags } = vu.host;
  const { request, hop, head, error, errorCode, peer, endedAt } = result;
  const status = head === null ? 0 : head.status;

  // The tags with the most values come last, which keeps the tree of cached tag sets narrow.
  let { tags } = request;
  if (systemTags.method) tags = tags.with('method', (hop ?? request).method);
  if (systemTags.status) tags = tags.with('status', String(status));
  if (systemTags.proto && head !== null) tags = tags.with('proto', head.protocol);
  if (systemTags.tls_version && peer.tlsVersion !== '') tags = tags.with('tls_version', peer.tlsVersion);
  if (systemTags.ocsp_status && peer.tlsVersion !== '') tags = tags.with('ocsp_status', peer.ocsp.status);
  if (systemTags.expected_response && expected !== undefined)
    tags = tags.with('expected_response', expected ? 'true' : 'false');
  if (systemTags.error_code && errorCode !== 0) tags = tags.with('error_code', String(errorCode));
  if (systemTags.error && error !== null) tags = tags.with('error', error.message);
  if (systemTags.ip && peer.address !== '') tags = tags.with('ip', peer.address);
  tags = withName(tags, systemTags, request.name ?? url);

  const timings = result.timings();
  values[0] = 1;
  values[1] = timings.duration;
  values[2] = timings.blocked;
  values[3] = result.exchange === null || result.exchange.dns < 0 ? NO_SAMPLE : result.exchange.dns;
  values[4] = timings.connecting;
  values[5] = timings.tls_handshaking;
  values[6] = timings.sending;
  values[7] = timings.waiting;
  values[8] = timings.receiving;
  values[9] = expected === undefined ? NO_SAMPLE : Number(!expected);
  recorder.addAll(METRICS, tags, values, endedAt, request.metadata);
  vu.lateness?.request(tags, timings.blocked + timings.duration, endedAt);
  return tags;
}
