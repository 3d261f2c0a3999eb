import { invalid } from '../base/failure.ts';
import { unbracketed } from '../net/socket/addresses.ts';
import { Proxies } from '../net/socket/proxy.ts';
import type { Environment } from '../options/layers.ts';
import { type Answer, type Headers, HttpClient } from '../outputs/delivery/http.ts';

/** A page of a hundred issues, each of the longest kind. */
const LONGEST_ANSWER = 2 ** 25;

/** The value is left out of the message, since a webhook's URL is its secret. */
export function urlFrom(variable: string, value: string): URL {
  const url = URL.canParse(value.trim()) ? new URL(value.trim()) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw invalid(`${variable} must be an http:// or https:// URL.`);
  return url;
}

function proxyFor(url: URL, env: Environment): URL | undefined {
  const secure = url.protocol === 'https:';
  const place = { host: unbracketed(url.hostname), port: Number(url.port || (secure ? 443 : 80)), secure };
  if (new Proxies(env).select(place) === null) return undefined;
  const name = secure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const value = (env[name] || env[name.toLowerCase()])!.trim();
  return new URL(value.includes('://') ? value : `http://${value}`);
}

export interface JsonRequest {
  method: string;
  url: URL;
  headers?: Headers;
  body?: unknown;
}

/** One request, through the proxy of the environment if it names one. */
export async function sendJson({ method, url, headers, body }: JsonRequest, env: Environment): Promise<Answer> {
  const client = new HttpClient(url.host, {
    headers: { ...headers, 'content-type': body === undefined ? undefined : 'application/json' },
    proxy: proxyFor(url, env),
    longestAnswer: LONGEST_ANSWER,
  });
  // The client's sockets do not keep the process alive.
  const alive = setInterval(() => {}, 60_000);
  try {
    return await client.send(method, url, Buffer.from(JSON.stringify(body) ?? ''));
  } finally {
    clearInterval(alive);
    client.close();
  }
}
