import { messageOf } from '../../base/failure.ts';
import { parseSetCookie } from '../../net/cookies.ts';
import type { Timings } from '../../net/exchange.ts';
import { grouped } from './cookie-jar.ts';
import { queryJson } from './gjson/query.ts';
import { canonicalName } from './headers.ts';
import { errorCodeOf, type HopResult, protocolOf } from './measure.ts';
import type { Request } from './request.ts';

function headersOf({ head }: HopResult): Record<string, string> {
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
  const lines = hop?.head.split('\r\n').slice(1, -2) ?? [];
  const headers = grouped(lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]));
  const { method, body } = hop ?? request;
  return {
    method,
    url: hop?.target.href ?? request.url,
    headers,
    body: body === null || typeof body === 'string' ? (body ?? '') : Buffer.from(body).toString(),
    cookies: grouped((hop?.cookies ?? []).map((cookie) => [cookie.name, cookie])),
  };
}

const UNPARSED = Symbol();

const notYet = (method: string): never => {
  throw new Error(
    `Response.${method}() is not supported yet, because it needs k6/html. Match the body as text instead.`,
  );
};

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
  ocsp: object;
  error: string;
  error_code: number;

  readonly #request: Request;
  readonly #result: HopResult;
  #parts: Record<string, unknown> | undefined;
  #json: unknown = UNPARSED;

  /** Worked out when first read, yet own and enumerable like the rest, so that spreading a response loses nothing. */
  static #lazy(name: string, compute: (result: HopResult, request: Request) => unknown): PropertyDescriptor {
    return {
      get(this: Response) {
        this.#parts ??= {};
        this.#parts[name] ??= compute(this.#result, this.#request);
        return this.#parts[name];
      },
      set(this: Response, value: unknown) {
        this.#parts = { ...this.#parts, [name]: value };
      },
      enumerable: true,
      configurable: true,
    };
  }

  static readonly #HEADERS = Response.#lazy('headers', headersOf);
  static readonly #COOKIES = Response.#lazy('cookies', cookiesOf);
  static readonly #REQUEST = Response.#lazy('request', requestOf);

  constructor(request: Request, result: HopResult) {
    const { hop, head, peer } = result;
    this.#request = request;
    this.#result = result;
    this.remote_ip = peer.address;
    this.remote_port = peer.port;
    this.url = hop === null ? request.url : hop.target.href;
    this.status = head === null ? 0 : head.status;
    this.status_text = head === null ? '' : head.statusText;
    this.proto = head === null ? '' : protocolOf(head);
    this.body = result.body;
    this.timings = result.timings;
    this.tls_version = peer.tlsVersion;
    this.tls_cipher_suite = peer.tlsCipher;
    const status = peer.tlsVersion === '' ? '' : 'unknown';
    this.ocsp = { produced_at: 0, this_update: 0, next_update: 0, revoked_at: 0, revocation_reason: '', status };
    this.error = result.error === null ? '' : result.error.message;
    this.error_code = errorCodeOf(result);
    Object.defineProperty(this, 'headers', Response.#HEADERS);
    Object.defineProperty(this, 'cookies', Response.#COOKIES);
    Object.defineProperty(this, 'request', Response.#REQUEST);
  }

  /** The body as JSON, or the part of it that a GJSON path selects. With a path, a body that is not JSON has no parts. */
  json(path?: unknown): unknown {
    const { body } = this;
    if (body === null) {
      const reason =
        this.error === '' ? "it was discarded; set responseType: 'text'" : `the request failed (${this.error})`;
      throw new Error(`The body is null, so it cannot be read as JSON: ${reason}.`);
    }
    if (this.#json === UNPARSED) {
      const text = typeof body === 'string' ? body : Buffer.from(body).toString();
      try {
        this.#json = JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
      } catch (error) {
        if (path !== undefined) return undefined;
        throw new SyntaxError(`Cannot parse the body of this ${this.status} response as JSON: ${messageOf(error)}`);
      }
    }
    return path === undefined ? this.#json : queryJson(this.#json, String(path));
  }

  html(): never {
    return notYet('html');
  }

  submitForm(): never {
    return notYet('submitForm');
  }

  clickLink(): never {
    return notYet('clickLink');
  }
}
