import { isIP } from 'node:net';
import type { Target } from './url.ts';

/** A cookie as a Set-Cookie header describes it (RFC 6265, section 5.2). */
export interface SetCookie {
  name: string;
  value: string;
  /** Whether the value stood in double quotes, which are sent back but hidden from scripts. */
  quoted: boolean;
  domain: string;
  path: string;
  /** Milliseconds since 1970. */
  expires: number | undefined;
  /** Seconds. */
  maxAge: number | undefined;
  secure: boolean;
  httpOnly: boolean;
}

export interface StoredCookie extends SetCookie {
  hostOnly: boolean;
  expires: number;
}

/** A jar drops its oldest cookie past this many. */
const MAX_COOKIES = 3000;

export const isCookieName = (name: string): boolean => /^[^\p{Cc}\s;=,"]+$/u.test(name);
export const isCookieValue = (value: string): boolean => !/[\p{Cc};]/u.test(value);

/** Cookie dates are always GMT, whether they say so or not, and old servers write them with dashes. */
export function parseCookieDate(text: string): number | undefined {
  const spaced = text.replace(/(\d)-([a-z]{3})-(\d)/i, '$1 $2 $3');
  const time = Date.parse(/(GMT|UTC|Z|[+-]\d\d:?\d\d|[A-Z]{1,3}T)$/.test(spaced) ? spaced : `${spaced} GMT`);
  return Number.isNaN(time) || !/\d:\d/.test(text) ? undefined : time;
}

/** Undefined for a header that holds no usable cookie. */
export function parseSetCookie(header: string): SetCookie | undefined {
  const [first, ...attributes] = header.split(';').map((part): [string, string | undefined] => {
    const equals = part.indexOf('=');
    return equals < 0 ? [part.trim(), undefined] : [part.slice(0, equals).trim(), part.slice(equals + 1).trim()];
  });
  const [name, raw] = first!;
  if (raw === undefined || !isCookieName(name) || !isCookieValue(raw)) return undefined;
  const quoted = raw.length >= 2 && raw.startsWith('"') && raw.endsWith('"');
  const cookie: SetCookie = {
    name,
    value: quoted ? raw.slice(1, -1) : raw,
    quoted,
    domain: '',
    path: '',
    expires: undefined,
    maxAge: undefined,
    secure: false,
    httpOnly: false,
  };
  for (const [attribute, value = ''] of attributes) {
    const key = attribute.toLowerCase();
    if (key === 'domain') cookie.domain = value;
    else if (key === 'path') cookie.path = value;
    else if (key === 'expires') cookie.expires = parseCookieDate(value);
    else if (key === 'max-age' && /^-?\d+$/.test(value)) cookie.maxAge = Number(value);
    else if (key === 'secure') cookie.secure = true;
    else if (key === 'httponly') cookie.httpOnly = true;
  }
  return cookie;
}

/** A cookie as it goes back in a Cookie header. */
export const cookiePair = ({ name, value, quoted }: SetCookie): string =>
  quoted ? `${name}="${value}"` : `${name}=${value}`;

export const domainMatches = (host: string, domain: string): boolean =>
  host === domain || (host.endsWith(`.${domain}`) && isIP(host) === 0);

const pathMatches = (path: string, prefix: string): boolean =>
  path.startsWith(prefix) && (path.length === prefix.length || prefix.endsWith('/') || path[prefix.length] === '/');

const pathOf = (target: Target): string => target.path.split('?', 1)[0]!;

const isSame = (a: StoredCookie, b: StoredCookie): boolean =>
  a.name === b.name && a.domain === b.domain && a.path === b.path;

/** Browsers and curl send secure cookies to this machine without TLS. */
const isThisMachine = (host: string): boolean =>
  /(^|\.)localhost$/.test(host) || host === '::1' || (host.startsWith('127.') && isIP(host) === 4);

const NONE: readonly StoredCookie[] = [];

/** Stores and selects cookies by RFC 6265. Like k6's jar, it has no list of public suffixes. */
export class CookieStore {
  /** Oldest first. */
  private cookies: StoredCookie[] = [];
  private kept = NONE;

  get isEmpty(): boolean {
    return this.cookies.length === 0;
  }

  /** Keeps a cookie that `target` has set, unless it names a domain that is not the target's. */
  store(cookie: SetCookie, target: Target): void {
    const { host } = target.origin;
    const domain = cookie.domain.replace(/^\./, '').toLowerCase() || host;
    if (!domainMatches(host, domain) || (domain !== host && !domain.includes('.'))) return;
    const path = cookie.path.startsWith('/') ? cookie.path : pathOf(target).replace(/\/[^/]*$/, '') || '/';
    const time = Date.now();
    const expires =
      cookie.maxAge === undefined ? (cookie.expires ?? Number.POSITIVE_INFINITY) : time + cookie.maxAge * 1000;
    const stored = { ...cookie, domain, path, expires, hostOnly: cookie.domain === '' };

    const index = this.cookies.findIndex((old) => isSame(old, stored));
    if (index >= 0) this.cookies.splice(index, 1, ...(expires > time ? [stored] : []));
    else if (expires > time && this.cookies.push(stored) > MAX_COOKIES) this.cookies.shift();
  }

  /** Stores what the Set-Cookie headers of a response from `target` describe. */
  accept(headers: readonly string[], target: Target): void {
    for (const header of headers) {
      const cookie = parseSetCookie(header);
      if (cookie !== undefined) this.store(cookie, target);
    }
  }

  /** The cookies to send to `target`, longest path first. */
  select(target: Target): StoredCookie[] {
    const { host, secure } = target.origin;
    const path = pathOf(target);
    const time = Date.now();
    return this.cookies
      .filter(
        (cookie) =>
          cookie.expires > time && (secure || !cookie.secure || isThisMachine(host)) && pathMatches(path, cookie.path),
      )
      .filter((cookie) => (cookie.hostOnly ? host === cookie.domain : domainMatches(host, cookie.domain)))
      .sort((a, b) => b.path.length - a.path.length);
  }

  remove(cookies: readonly StoredCookie[]): void {
    this.cookies = this.cookies.filter((cookie) => !cookies.includes(cookie));
  }

  /** Makes the present cookies, and whatever later replaces them, outlast `clear`. */
  keep(): void {
    this.kept = [...this.cookies];
  }

  /** Undoes `keep`. */
  release(): void {
    this.kept = NONE;
  }

  clear(): void {
    if (this.cookies.length === 0) return;
    this.cookies = this.cookies.filter((cookie) => this.kept.some((kept) => isSame(kept, cookie)));
  }
}
