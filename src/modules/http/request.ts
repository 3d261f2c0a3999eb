import { DURATION_HINT, parseDuration } from '../../base/duration.ts';
import type { Tags } from '../../metrics/definitions.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { ENCODERS } from '../../net/content-coding.ts';
import { type CookieStore, isCookieName, isCookieValue } from '../../net/cookies.ts';
import { ErrorCode, NetworkError } from '../../net/errors.ts';
import type { BodyKind } from '../../net/response-body.ts';
import { isToken } from '../../net/response-head.ts';
import type { VU } from '../../runtime/vu.ts';
import { encodeBody } from './body.ts';
import { cookieValue, storeOf } from './cookie-jar.ts';
import { DEFAULT_STATUSES, type ExpectedStatuses, toResponseCallback } from './expected-statuses.ts';
import { RequestHeaders } from './headers.ts';

const DEFAULT_TIMEOUT = 60_000;
export const NO_COOKIES: readonly RequestCookie[] = [];

/** What `http.url` returns: a URL, and the name under which it is counted. */
export class NamedUrl {
  readonly url: string;
  readonly name: string;

  constructor(url: string, name: string) {
    this.url = url;
    this.name = name;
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
  readonly headers = new RequestHeaders();
  readonly metadata: Tags | null;
  body: string | Uint8Array | null = null;
  /** The Content-Encoding of `body`. */
  codings = '';
  tags: TagSet;
  /** Stands for the URL in tags. */
  name: string | undefined;
  cookies = NO_COOKIES;
  jar: CookieStore;
  timeout = DEFAULT_TIMEOUT;
  /** Undefined leaves it to the `maxRedirects` option. */
  redirects: number | undefined;
  responseType: BodyKind;
  expected: ExpectedStatuses | null;

  constructor(vu: VU, method: string, url: unknown, body: unknown, params: unknown) {
    this.method = method;
    this.url = typeof url === 'string' ? url : String(url);
    this.metadata = vu.metadata;
    this.tags = vu.tags;
    this.jar = vu.cookies;
    this.responseType = vu.host.options.discardResponseBodies ? 'none' : 'text';
    this.expected =
      vu.responseCallback === undefined ? DEFAULT_STATUSES : (vu.responseCallback as ExpectedStatuses | null);

    let bodyType: string | undefined;
    if (body !== undefined && body !== null) ({ content: this.body, type: bodyType } = encodeBody(body));
    if (typeof params === 'object' && params !== null) this.applyParams(vu, params as Record<string, unknown>);
    // A multipart type of the script's own cannot know our boundary.
    if (bodyType?.startsWith('multipart/') && this.headers.contentType?.startsWith('multipart/form-data')) {
      this.headers.contentType = bodyType;
    }
    this.headers.contentType ??= bodyType;
    this.name = this.tags.tags.name ?? (url instanceof NamedUrl ? url.name : undefined);
    // Reading the arguments may have run getters of the script's.
    vu.assertMayAct();
  }

  private applyParams(vu: VU, params: Record<string, unknown>): void {
    const { headers, tags, cookies, jar, timeout, redirects, responseType, responseCallback, compression, auth } =
      params;
    if (typeof headers === 'object' && headers !== null) {
      for (const name of Object.keys(headers)) this.headers.add(name, (headers as Record<string, unknown>)[name]);
    }
    if (tags !== undefined) this.tags = vu.tagsWith(tags);
    if (typeof cookies === 'object' && cookies !== null) this.applyCookies(cookies);
    if (jar !== undefined && jar !== null) this.jar = storeOf(jar) ?? refuse('jar', 'a CookieJar', jar);
    if (timeout !== undefined && timeout !== null)
      this.timeout = parseDuration(timeout) ?? refuse('timeout', DURATION_HINT, timeout);
    if (redirects !== undefined && redirects !== null) {
      this.redirects = Number(redirects) >= 0 ? Number(redirects) : refuse('redirects', 'a number', redirects);
    }
    if (responseType !== undefined && responseType !== null) {
      const known = responseType === 'text' || responseType === 'binary' || responseType === 'none';
      this.responseType = known ? responseType : refuse('responseType', "'text', 'binary' or 'none'", responseType);
    }
    if (responseCallback !== undefined) this.expected = toResponseCallback(responseCallback);
    if (compression) this.compress(String(compression));
    if (auth && auth !== 'basic')
      vu.host.warnOnce(`params.auth '${String(auth)}' is not supported yet and has no effect.`);
  }

  private applyCookies(cookies: object): void {
    this.cookies = Object.entries(cookies).flatMap(([name, given]) => {
      if (given === undefined || given === null) return [];
      const value = cookieValue(typeof given === 'object' ? (given.value ?? '') : given);
      if (!isCookieName(name) || !isCookieValue(value)) {
        const message = `invalid cookie ${JSON.stringify(name)}: it holds a line break or the like`;
        this.headers.error = new NetworkError(ErrorCode.other, message);
      }
      return [{ name, value, replace: Boolean(given.replace === true) }];
    });
  }

  private compress(list: string): void {
    const names = list.split(',').map((name) => name.trim());
    const encoders = names.map((name) => ENCODERS.get(name) ?? refuse('compression', 'gzip, deflate or br', name));
    if (this.body === null) return;
    this.body = encoders.reduce((data, encode) => encode(data), this.body);
    this.codings = names.join(', ');
  }
}

function refuse(param: string, expected: string, value: unknown): never {
  throw new TypeError(
    `params.${param} must be ${expected}, not ${typeof value === 'string' ? `"${value}"` : String(value)}.`,
  );
}

export function toMethod(given: unknown): string {
  if (typeof given === 'string' && isToken(given)) return given.toUpperCase();
  throw new TypeError(`The first argument must be an HTTP method such as 'GET', not "${String(given)}".`);
}
