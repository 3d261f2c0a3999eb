import { parseSetCookie } from '../../net/http/cookies.ts';
import { canonicalName } from '../../net/http/header-syntax.ts';
import { wholeOf } from '../../net/http/payload.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import type { Timings } from '../../net/http/timings.ts';
import type { Ocsp } from '../../net/socket/ocsp.ts';
import { runningVU } from '../../runtime/vu.ts';
import type { Selection } from '../html/index.ts';
import { send } from './call.ts';
import { grouped } from './cookie-jar.ts';
import type { HopResult } from './hop-result.ts';
import { formRequest, linkRequest, readPage } from './navigation.ts';
import { jsonReader } from './response-json.ts';
import { SOURCE } from './source.ts';

export function headersOf(head: ResponseHead | null): Record<string, string> {
  const lists = grouped((head?.fields() ?? []).map(([name, value]) => [canonicalName(name) ?? name, value]));
  return Object.fromEntries(Object.entries(lists).map(([name, values]) => [name, values.join(', ')]));
}

function cookiesOf({ head }: HopResult): object {
  const cookies = (head?.values('set-cookie') ?? []).flatMap((header) => parseSetCookie(header) ?? []);
  return grouped(
    cookies.map(({ name, value, domain, path, expires = 0, maxAge = 0, secure, httpOnly }) => [
      name,
      // k6's documentation has both spellings.
      { name, value, domain, path, expires, max_age: maxAge, maxAge, secure, http_only: httpOnly, httpOnly },
    ]),
  );
}

function requestOf({ hop, request }: HopResult): object {
  const { method, body } = hop ?? request;
  return {
    method,
    url: hop?.target.href ?? request.url,
    headers: grouped(hop?.fields() ?? []),
    body: wholeOf(body ?? '').toString(),
    cookies: grouped((hop?.cookies ?? []).map((cookie) => [cookie.name, cookie])),
  };
}

/** The value of a field that the script has not read yet. */
const UNREAD = Symbol('unread') as never;

export class Response {
  remote_ip: string;
  remote_port: number;
  url: string;
  status: number;
  status_text: string;
  proto: string;
  body: string | ArrayBuffer | null;
  timings: Timings;
  tls_version: string;
  tls_cipher_suite: string;
  ocsp: Ocsp;
  error: string;
  error_code: number;
  json: (path?: unknown) => unknown;
  headers: Record<string, string>;
  cookies: object;
  request: object;
  readonly [SOURCE]: HopResult;

  constructor(result: HopResult) {
    const { hop, head, peer, error } = result;
    this.remote_ip = peer.address;
    this.remote_port = peer.port;
    this.url = hop === null ? result.request.url : hop.target.href;
    this.status = head === null ? 0 : head.status;
    this.status_text = UNREAD;
    this.proto = head === null ? '' : head.protocol;
    this.body = UNREAD;
    this.timings = UNREAD;
    this.tls_version = peer.tlsVersion;
    this.tls_cipher_suite = peer.tlsCipher;
    this.ocsp = UNREAD;
    this.error = error === null ? '' : error.message;
    this.error_code = result.errorCode;
    this.json = UNREAD;
    this.headers = UNREAD;
    this.cookies = UNREAD;
    this.request = UNREAD;
    this[SOURCE] = result;
  }

  /** Node would print the fields as they stand. */
  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return Object.fromEntries(Object.entries(this));
  }

  html(selector?: unknown): Selection {
    return selector === undefined ? readPage(this) : readPage(this).find(selector);
  }

  submitForm(given?: unknown): unknown {
    return send(runningVU('submitForm()'), ...formRequest(this, given));
  }

  clickLink(given?: unknown): unknown {
    return send(runningVU('clickLink()'), ...linkRequest(this, given));
  }
}

type Fields = Response & Record<PropertyKey, unknown>;

const FILLERS: Record<PropertyKey, (result: HopResult, response: Fields) => unknown> = {
  status_text: ({ head }) => head?.statusText ?? '',
  body: ({ body }) => body,
  timings: (result) => result.timings(),
  ocsp: ({ peer }) => ({ ...peer.ocsp }),
  json: (_, response) => jsonReader(new Proxy(response, ON_DEMAND)),
  headers: ({ head }) => headersOf(head),
  cookies: cookiesOf,
  request: requestOf,
};

function read(response: Fields, key: PropertyKey): unknown {
  const value = response[key];
  if (value !== UNREAD) return value;
  const filled = FILLERS[key]!(response[SOURCE], response);
  response[key] = filled;
  return filled;
}

/** Works fields out when they are first read. Own getters would do too, but take twenty times as long to set up. */
const ON_DEMAND: ProxyHandler<Fields> = {
  get: read,
  getOwnPropertyDescriptor(response, key) {
    read(response, key);
    return Reflect.getOwnPropertyDescriptor(response, key);
  },
  defineProperty(response, key, descriptor) {
    if (!('value' in descriptor)) read(response, key);
    return Reflect.defineProperty(response, key, descriptor);
  },
};

export const responseOf = (result: HopResult): Response => new Proxy(new Response(result) as Fields, ON_DEMAND);
