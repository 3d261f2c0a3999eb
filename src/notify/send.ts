import { invalid } from '../base/failure.ts';
import type { Environment } from '../options/layers.ts';
import { type Headers, type ServiceResponse, sendOnce } from '../service-http/client.ts';

/** A page of a hundred issues, each of the longest kind. */
const MAX_BODY_BYTES = 2 ** 25;

/** The value is left out of the message, since a webhook's URL is its secret. */
export function urlFrom(variable: string, value: string): URL {
  const url = URL.canParse(value.trim()) ? new URL(value.trim()) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw invalid(`${variable} must be an http:// or https:// URL.`);
  return url;
}

export interface JsonRequest {
  method: string;
  url: URL;
  headers?: Headers;
  body?: unknown;
}

export function sendJson({ method, url, headers, body }: JsonRequest, env: Environment): Promise<ServiceResponse> {
  const json = body === undefined ? undefined : Buffer.from(JSON.stringify(body));
  return sendOnce(
    { method, url, body: json, wantsBody: () => 'optional' },
    { headers: { ...headers, 'content-type': json && 'application/json' }, env, maxBodyBytes: MAX_BODY_BYTES },
  );
}
