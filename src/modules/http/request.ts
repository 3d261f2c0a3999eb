import { DURATION_HINT, parseDuration } from '../../base/duration.ts';
import { maskCredentials } from '../../base/redaction.ts';
import type { Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { ENCODERS } from '../../net/http/content-coding.ts';
import { type CookieStore, isCookieName, isCookieValue } from '../../net/http/cookies.ts';
import { type Body, Payload, wholeOf } from '../../net/http/payload.ts';
import type { BodyKind, ResponseBody } from '../../net/http/response-body.ts';
import { isToken } from '../../net/http/response-head.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { HTTP_VERSIONS, type HttpVersion } from '../../net/socket/settings.ts';
import type { VU } from '../../runtime/vu.ts';
import { encodeBody } from './body.ts';
import { cookieValue, storeOf } from './cookie-jar.ts';
import { DEFAULT_STATUSES, type ExpectedStatuses, toResponseCallback } from './expected-statuses.ts';
import { recogniseGraphql } from './graphql.ts';
import { RequestHeaders } from './headers.ts';
import { AUTH_METHODS, type AuthMethod } from './login.ts';
import { strayKeyCheck } from './stray-keys.ts';
import { traceCall } from './trace.ts';

export const NO_COOKIES: readonly RequestCookie[] = [];

const checkParams = strayKeyCheck(
  "a request's params",
  [
    ...['headers', 'tags', 'cookies', 'jar', 'timeout', 'redirects', 'auth', 'compression'],
    ...['responseType', 'responseCallback', 'httpVersion'],
  ],
  'Headers go in params.headers, and a query in the URL.',
);

/** What `http.url` returns: a URL, and the name under which it is counted. */
export class NamedUrl {
  readonly url: string;
  readonly name: string;

  constructor(url: string, name: string) {
    this.url = url;
    this.name = name;
  }

  /** With a login masked. The published httpx knows a named URL by this member. */
  get clean_url(): string {
    return maskCredentials(this.url);
  }

  toString(): string {
    return this.url;
  }
}

export interface RequestCookie {
  name: string;
  value: string;
  /** Whether it takes the place of the jar's cookies of that name. */
  replace: boolean;
}

/** A script's arguments, checked, and joined with the VU's state at the time of the call. */
export class Request {
  readonly method: string;
  readonly url: string;
  readonly headers: RequestHeaders;
  /** Why it cannot be sent. */
  error: NetworkError | null;
  readonly metadata: Tags | null;
  body: Body | null = null;
  /** The Content-Encoding that `compress` gives the body. */
  codings = '';
  tags: TagSet;
  /** Stands for the URL in tags. */
  name: string | undefined;
  cookies = NO_COOKIES;
  jar: CookieStore;
  timeout: number;
  version: HttpVersion;
  auth: AuthMethod = 'basic';
  /** Undefined leaves it to the `maxRedirects` option. */
  redirects: number | undefined;
  responseType: BodyKind;
  expected: ExpectedStatuses | null;
  /** Set only with the `graphql` option. */
  isGraphql = false;
  /** Makes what reads each hop's body, if that is not simply collected. */
  reader: (() => ResponseBody) | null = null;

  constructor(
    vu: VU,
    method: string,
    url: unknown,
    body: unknown,
    params: unknown,
    defaultHeaders = vu.host.options.http.headers,
  ) {
    const { options } = vu.host;
    this.method = method;
    this.url = typeof url === 'string' ? url : String(url);
    this.metadata = vu.metadata;
    this.tags = vu.tags;
    this.jar = vu.cookies;
    this.timeout = options.http.timeout;
    this.version = options.httpVersion ?? options.http.version;
    this.responseType = options.discardResponseBodies ? 'none' : 'text';
    this.expected =
      vu.responseCallback === undefined ? DEFAULT_STATUSES : (vu.responseCallback as ExpectedStatuses | null);

    let bodyType: string | undefined;
    if (body !== undefined && body !== null) ({ content: this.body, type: bodyType } = encodeBody(body));
    const given = recordOf(vu, "A request's params", params);
    const ownHeaders = recordOf(vu, 'params.headers', given?.headers);
    this.headers =
      ownHeaders === null && bodyType === undefined
        ? RequestHeaders.shared(defaultHeaders)
        : new RequestHeaders(defaultHeaders, ownHeaders ?? {});
    this.error = this.headers.error;
    if (given !== null) this.applyParams(vu, given);
    if (bodyType !== undefined) this.settleFormType(vu, bodyType);
    this.name = this.tags.tags.name ?? (url instanceof NamedUrl ? url.name : undefined);
    if (options.graphql) recogniseGraphql(this);
    // Reading the arguments may have run getters of the script's.
    vu.assertMayAct();
    if (vu.host.trace !== null) traceCall(vu.host.trace, vu, this);
  }

  /** Applies `codings`, once they are ready. */
  compress(): void {
    const encoders = this.codings.split(', ').map((name) => ENCODERS.get(name)!);
    this.body = new Payload([encoders.reduce((data, encode) => encode(data), wholeOf(this.body!)) as Buffer]);
  }

  private settleFormType(vu: VU, formType: string): void {
    const { headers } = this;
    const isMultipart = formType.startsWith('multipart/');
    if (!isMultipart && /[/+]json\b/i.test(headers.contentType ?? '')) {
      vu.host.warnOnce(
        'A request has a JSON Content-Type, but its body is an object, which is sent as a form. Pass JSON.stringify(body) to send JSON.',
      );
    }
    // A multipart type of the script's own cannot know our boundary.
    const isOverruled =
      headers.typeIsDefault || (isMultipart && headers.contentType?.startsWith('multipart/form-data'));
    if (headers.contentType === undefined || isOverruled) headers.contentType = formType;
  }

  private applyParams(vu: VU, params: Record<string, unknown>): void {
    const { tags, cookies, jar, timeout, redirects, responseType, responseCallback, compression, auth, httpVersion } =
      params;
    checkParams(vu, params);
    if (tags !== undefined) this.tags = vu.tagsWith(tags);
    const ownCookies = recordOf(vu, 'params.cookies', cookies);
    if (ownCookies !== null) this.applyCookies(ownCookies);
    if (jar !== undefined && jar !== null) this.jar = storeOf(jar) ?? refuse('jar', 'a CookieJar', jar);
    this.timeout = durationParam('timeout', timeout) ?? this.timeout;
    if (redirects !== undefined && redirects !== null) {
      this.redirects = Number(redirects) >= 0 ? Number(redirects) : refuse('redirects', 'a number', redirects);
    }
    if (responseType !== undefined && responseType !== null) {
      const known = responseType === 'text' || responseType === 'binary' || responseType === 'none';
      this.responseType = known ? responseType : refuse('responseType', "'text', 'binary' or 'none'", responseType);
    }
    if (responseCallback !== undefined) this.expected = toResponseCallback(responseCallback);
    if (compression) this.chooseCodings(String(compression));
    if (auth)
      this.auth = AUTH_METHODS.find((each) => each === auth) ?? refuse('auth', "'basic', 'digest' or 'ntlm'", auth);
    if (httpVersion) {
      this.version =
        HTTP_VERSIONS.find((each) => each === String(httpVersion)) ??
        refuse('httpVersion', "'auto', '1.1' or '2'", httpVersion);
    }
  }

  private applyCookies(cookies: object): void {
    this.cookies = Object.entries(cookies).flatMap(([name, given]) => {
      if (given === undefined || given === null) return [];
      const value = cookieValue(typeof given === 'object' ? (given.value ?? '') : given);
      if (!isCookieName(name) || !isCookieValue(value)) {
        const message = `invalid cookie ${JSON.stringify(name)}: it holds a line break or the like`;
        this.error = new NetworkError(ErrorCode.other, message);
      }
      return [{ name, value, replace: Boolean(given.replace === true) }];
    });
  }

  private chooseCodings(list: string): void {
    const names = list.split(',').map((name) => name.trim());
    for (const name of names) if (!ENCODERS.has(name)) refuse('compression', 'gzip, deflate, br or zstd', name);
    if (this.body !== null) this.codings = names.join(', ');
  }
}

/** Null for what has no names and values to read. Text, a list or a Map is a mistake that loses them. */
function recordOf(vu: VU, what: string, value: unknown): Record<string, unknown> | null {
  // `urls.map(http.get)` passes an index.
  if (!value || typeof value === 'number') return null;
  if (typeof value === 'object' && !(Symbol.iterator in value)) return value as Record<string, unknown>;
  vu.host.warnOnce(`${what} must be a plain object, as in { name: 'value' }. Anything else is ignored.`);
  return null;
}

export const durationParam = (name: string, value: unknown): number | undefined =>
  value === undefined || value === null ? undefined : (parseDuration(value) ?? refuse(name, DURATION_HINT, value));

function refuse(param: string, expected: string, value: unknown): never {
  throw new TypeError(
    `params.${param} must be ${expected}, not ${typeof value === 'string' ? `"${value}"` : String(value)}.`,
  );
}

export function toMethod(given: unknown): string {
  if (typeof given === 'string' && isToken(given)) return given.toUpperCase();
  throw new TypeError(`The first argument must be an HTTP method such as 'GET', not "${String(given)}".`);
}
