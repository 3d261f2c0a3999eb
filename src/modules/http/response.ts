import { parseSetCookie } from '../../net/http/cookies.ts';
import type { Timings } from '../../net/http/exchange.ts';
import { canonicalName } from '../../net/http/header-syntax.ts';
import { wholeOf } from '../../net/http/payload.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import type { Ocsp } from '../../net/socket/ocsp.ts';
import { runningVU } from '../../runtime/vu.ts';
import type { Selection } from '../html/index.ts';
import { send } from './call.ts';
import { grouped } from './cookie-jar.ts';
import { errorCodeOf, type HopResult } from './hop-result.ts';
import { formRequest, linkRequest, readPage } from './navigation.ts';
import type { Request } from './request.ts';
import { jsonReader } from './response-json.ts';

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

function requestOf({ hop }: HopResult, request: Request): object {
  const { method, body } = hop ?? request;
  return {
    method,
    url: hop?.target.href ?? request.url,
    headers: grouped(hop?.fields() ?? []),
    body: wholeOf(body ?? '').toString(),
    cookies: grouped((hop?.cookies ?? []).map((cookie) => [cookie.name, cookie])),
  };
}

/** A symbol rather than a private field, which a Proxy around the response could not read. */
const SOURCE = Symbol('source');

/** Worked out when first read, yet own and enumerable like the rest, so that spreading a response loses nothing. */
function lazy(name: string, compute: (result: HopResult, request: Request) => unknown): PropertyDescriptor {
  return {
    get(this: Response) {
      const source = this[SOURCE];
      source.parts ??= {};
      source.parts[name] ??= compute(source.result, source.request);
      return source.parts[name];
    },
    set(this: Response, value: unknown) {
      this[SOURCE].parts = { ...this[SOURCE].parts, [name]: value };
    },
    enumerable: true,
    configurable: true,
  };
}

const HEADERS = lazy('headers', ({ head }) => headersOf(head));
const COOKIES = lazy('cookies', cookiesOf);
const REQUEST = lazy('request', requestOf);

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
  json: (path?: unknown) => unknown = jsonReader(this);
  readonly [SOURCE]: { request: Request; result: HopResult; parts: Record<string, unknown> | null };

  constructor(request: Request, result: HopResult) {
    const { hop, head, peer } = result;
    this[SOURCE] = { request, result, parts: null };
    this.remote_ip = peer.address;
    this.remote_port = peer.port;
    this.url = hop === null ? request.url : hop.target.href;
    this.status = head === null ? 0 : head.status;
    this.status_text = head === null ? '' : head.statusText;
    this.proto = head === null ? '' : head.protocol;
    this.body = result.body;
    this.timings = result.timings;
    this.tls_version = peer.tlsVersion;
    this.tls_cipher_suite = peer.tlsCipher;
    this.ocsp = { ...peer.ocsp };
    this.error = result.error === null ? '' : result.error.message;
    this.error_code = errorCodeOf(result);
    Object.defineProperty(this, 'headers', HEADERS);
    Object.defineProperty(this, 'cookies', COOKIES);
    Object.defineProperty(this, 'request', REQUEST);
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
