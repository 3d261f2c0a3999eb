import { cookiePair, domainMatches } from '../../net/http/cookies.ts';
import type { WireRequest } from '../../net/http/exchange.ts';
import { type Body, sizeOf } from '../../net/http/payload.ts';
import { basicCredentials, type Origin, type Target } from '../../net/http/url.ts';
import type { HttpVersion } from '../../net/socket/settings.ts';
import type { Options } from '../../options/resolve.ts';
import { isTraced, newTraceparent } from '../trace-context.ts';
import type { RequestHeaders } from './headers.ts';
import type { AuthMethod, Login } from './login.ts';
import { NO_COOKIES, type Request } from './request.ts';

const REDIRECTS = new Set([301, 302, 303, 307, 308]);
export const isRedirect = (status: number): boolean => status > 300 && REDIRECTS.has(status);

export const traceparentIn = (lines: string): string | undefined => /^Traceparent: (.*)/m.exec(lines)?.[1];

let ntlmLogins = 0;

let opening = { host: '', userAgent: '', lines: '' };

/** Most requests start as the one before did, and the very same string need not be joined or hashed again. */
function openingLines(host: string, userAgent: string): string {
  if (host !== opening.host || userAgent !== opening.userAgent) {
    opening = { host, userAgent, lines: `Host: ${host}\r\n${userAgent === '' ? '' : `User-Agent: ${userAgent}\r\n`}` };
  }
  return opening.lines;
}

/** One request on the wire: the script's own, or one that follows a redirect or answers a challenge. */
export class Hop implements WireRequest {
  readonly target: Target;
  readonly origin: Origin;
  readonly method: string;
  readonly path: string;
  readonly body: Body | null;
  readonly lines: string;
  readonly version: HttpVersion;
  readonly poolKey: string;
  readonly challengedPoolKey: string;
  readonly homePoolKey: string;
  readonly login: Login | undefined;
  readonly keepAlive: boolean;
  readonly idempotent: boolean;
  /** The cookies that were sent, apart from a Cookie header of the script's own. */
  cookies = NO_COOKIES;
  headBytes: Buffer | null | undefined = undefined;
  private readonly headers: RequestHeaders;
  private readonly auth: AuthMethod;
  /** Where the chain of redirects began. */
  private readonly first: Origin;
  /** Whether the script's credentials may go here. Once a redirect has left their domain, they do not come back. */
  private readonly trusted: boolean;
  private readonly referer: string;

  /** A request without a body, cookies or headers of its own goes out the same each time, whichever VU sends it. */
  static first(request: Request, target: Target, options: Options): Hop {
    const { headers, method, version, auth } = request;
    if (!headers.isShared || request.body !== null || request.cookies.length > 0 || !request.jar.isEmpty)
      return new Hop(request, target, options, null, 0, undefined);
    const { recent } = target;
    if (
      recent instanceof Hop &&
      recent.headers === headers &&
      recent.method === method &&
      recent.version === version &&
      recent.auth === auth
    )
      return recent;
    const hop = new Hop(request, target, options, null, 0, undefined);
    if (!isTraced(options)) target.recent = hop;
    return hop;
  }

  /** `status` is that with which `previous` was answered. */
  constructor(
    request: Request,
    target: Target,
    options: Options,
    previous: Hop | null,
    status: number,
    login: Login | undefined,
  ) {
    const { headers } = request;
    const { origin } = target;
    const keepsMethod = previous === null || status >= 307;
    const method = (previous ?? request).method;
    this.headers = headers;
    this.auth = request.auth;
    this.target = target;
    this.origin = origin;
    this.path = target.path;
    this.login = login;
    this.method = keepsMethod || method === 'HEAD' ? method : 'GET';
    this.body = keepsMethod ? (previous ?? request).body : null;
    this.first = previous?.first ?? origin;
    this.trusted = previous === null || (previous.trusted && domainMatches(origin.host, this.first.host));
    this.keepAlive = (headers.keepAlive && !options.noConnectionReuse) || login?.opens === true;
    this.idempotent =
      this.method === 'GET' || this.method === 'HEAD' || this.method === 'OPTIONS' || headers.hasIdempotencyKey;

    const isNtlm = request.auth === 'ntlm';
    this.version = isNtlm ? '1.1' : request.version;
    this.homePoolKey =
      this.version === 'auto' ? origin.key : `${origin.key} ${isNtlm ? origin.credentials : this.version}`;
    this.poolKey = login === undefined ? this.homePoolKey : previous!.challengedPoolKey;
    this.challengedPoolKey = login?.opens ? `ntlm ${ntlmLogins++}` : this.homePoolKey;

    if (previous === null || login !== undefined) this.referer = previous?.referer ?? '';
    else if ((previous.origin.secure && !origin.secure) || /^Referer:/m.test(headers.lines)) this.referer = '';
    else this.referer = `Referer: ${previous.origin.key}${previous.path}\r\n`;

    const host = (origin.key === this.first.key ? headers.host : undefined) ?? origin.authority;
    let lines = openingLines(host, headers.userAgent ?? options.userAgent);
    lines += headers.lines + this.authorizationLine(request) + this.referer;
    if (isTraced(options) && traceparentIn(headers.lines) === undefined)
      lines += `Traceparent: ${newTraceparent(traceparentIn(previous?.lines ?? ''))}\r\n`;
    if (!this.keepAlive) lines += 'Connection: close\r\n';
    this.lines = lines + this.cookieLine(request) + this.contentLines(request);
  }

  fields(): [name: string, value: string][] {
    const lines = this.lines.split('\r\n').slice(0, -1);
    return lines.map((line) => [line.slice(0, line.indexOf(':')), line.slice(line.indexOf(':') + 2)]);
  }

  private authorizationLine({ headers, auth }: Request): string {
    const { credentials } = this.origin;
    if (this.login !== undefined) return `Authorization: ${this.login.authorization}\r\n`;
    if (this.trusted && headers.credentialLines !== '') return headers.credentialLines;
    return credentials === undefined || auth !== 'basic' ? '' : `Authorization: ${basicCredentials(credentials)}\r\n`;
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
      ...stored.map(cookiePair),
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
    const length = body === null ? 0 : sizeOf(body);
    const expectsBody = method === 'POST' || method === 'PUT' || method === 'PATCH';
    return length > 0 || expectsBody ? `${lines}Content-Length: ${length}\r\n` : lines;
  }
}
