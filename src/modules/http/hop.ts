import { domainMatches } from '../../net/cookies.ts';
import type { WireRequest } from '../../net/exchange.ts';
import type { Origin, Target } from '../../net/url.ts';
import type { Options } from '../../options/resolve.ts';
import { NO_COOKIES, type Request } from './request.ts';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
export const isRedirect = (status: number): boolean => status > 300 && REDIRECTS.has(status);

/** One request on the wire: the script's own, or one that follows a redirect. */
export class Hop implements WireRequest {
  readonly target: Target;
  readonly origin: Origin;
  readonly method: string;
  readonly body: string | Uint8Array | null;
  readonly head: string;
  readonly keepAlive: boolean;
  readonly idempotent: boolean;
  /** The cookies that were sent, apart from a Cookie header of the script's own. */
  cookies = NO_COOKIES;
  /** Where the chain of redirects began. */
  private readonly first: Origin;
  /** Whether the script's credentials may go here. Once a redirect has left their domain, they do not come back. */
  private readonly trusted: boolean;

  /** `status` is that of the redirect with which `previous` was answered. */
  constructor(request: Request, target: Target, options: Options, previous: Hop | null, status: number) {
    const { headers } = request;
    const { origin } = target;
    const keepsMethod = previous === null || status >= 307;
    const method = (previous ?? request).method;
    this.target = target;
    this.origin = origin;
    this.method = keepsMethod || method === 'HEAD' ? method : 'GET';
    this.body = keepsMethod ? (previous ?? request).body : null;
    this.first = previous?.first ?? origin;
    this.trusted = previous === null || (previous.trusted && domainMatches(origin.host, this.first.host));
    this.keepAlive = headers.keepAlive && !options.noConnectionReuse;
    this.idempotent =
      this.method === 'GET' || this.method === 'HEAD' || this.method === 'OPTIONS' || headers.hasIdempotencyKey;

    const host = (origin.key === this.first.key ? headers.host : undefined) ?? origin.authority;
    const userAgent = headers.userAgent ?? options.userAgent;
    let head = `${this.method} ${target.path} HTTP/1.1\r\nHost: ${host}\r\n`;
    if (userAgent !== '') head += `User-Agent: ${userAgent}\r\n`;
    head += headers.lines;
    if (this.trusted) head += headers.credentialLines;
    if (origin.credentials !== undefined && !(this.trusted && headers.credentialLines !== '')) {
      head += `Authorization: Basic ${Buffer.from(origin.credentials).toString('base64')}\r\n`;
    }
    if (previous !== null && (origin.secure || !previous.origin.secure) && !/^Referer:/m.test(headers.lines)) {
      head += `Referer: ${previous.origin.key}${previous.target.path}\r\n`;
    }
    if (!this.keepAlive) head += 'Connection: close\r\n';
    this.head = `${head}${this.cookieLine(request)}${this.contentLines(request)}\r\n`;
  }

  private cookieLine({ headers, cookies, jar }: Request): string {
    if (jar.isEmpty && cookies.length === 0 && headers.cookie === '') return '';
    const own = this.trusted ? cookies : NO_COOKIES;
    const stored = jar
      .select(this.target)
      .filter(({ name }) => !own.some((cookie) => cookie.replace && cookie.name === name));
    this.cookies = [...stored.map(({ name, value }) => ({ name, value, replace: false })), ...own];
    const pairs = [
      ...(this.trusted && headers.cookie !== '' ? [headers.cookie] : []),
      ...stored.map(({ name, value, quoted }) => (quoted ? `${name}="${value}"` : `${name}=${value}`)),
      ...own.map(({ name, value }) => `${name}=${value}`),
    ];
    return pairs.length === 0 ? '' : `Cookie: ${pairs.join('; ')}\r\n`;
  }

  private contentLines({ headers, body: original, codings }: Request): string {
    const { body, method } = this;
    // A redirect that drops the body drops what describes it.
    if (body !== original) return '';
    let lines = headers.contentType === undefined ? '' : `Content-Type: ${headers.contentType}\r\n`;
    if (codings !== '') lines += `Content-Encoding: ${codings}\r\n`;
    const length = body === null ? 0 : Buffer.byteLength(body);
    const expectsBody = method === 'POST' || method === 'PUT' || method === 'PATCH';
    return length > 0 || expectsBody ? `${lines}Content-Length: ${length}\r\n` : lines;
  }
}
