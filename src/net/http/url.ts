import { Cache } from '../../base/cache.ts';
import { maskCredentials } from '../../base/redaction.ts';
import { unbracketed } from '../socket/addresses.ts';
import { ErrorCode, NetworkError } from '../socket/errors.ts';

/** Where a connection goes. */
export interface Place {
  readonly secure: boolean;
  /** A name in lower case, or an address without brackets. */
  readonly host: string;
  readonly port: number;
}

export interface Origin extends Place {
  /** Equal for origins that can share a connection. */
  readonly key: string;
  /** The value of the Host header. */
  readonly authority: string;
  /** `user:password`, if the URL had them. */
  readonly credentials: string | undefined;
}

export interface Target {
  readonly origin: Origin;
  /** Path and query, ready for the request line. */
  readonly path: string;
  readonly href: string;
  /** The URL for tags and logs, with credentials masked. */
  readonly shown: string;
  /** The last request to it that depends on no VU's state, for the next one that is just like it. */
  recent: object | null;
}

const origins = new Cache<Origin>(512);
const targets = new Cache<Target>(512);

const invalidUrl = (reason: string): NetworkError => new NetworkError(ErrorCode.invalidUrl, `invalid URL: ${reason}`);

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** A Windows account is written DOMAIN\user, and the parser would take that for the start of the path. */
const parseUrl = (text: string): URL => new URL(text.replace(/^(\w+:\/\/[^\\/?#]*)\\(?=[^/?#]*@)/, '$1%5C'));

function parseOrigin(text: string): Origin | undefined {
  let url: URL;
  try {
    url = parseUrl(text);
  } catch {
    return undefined;
  }
  if (url.pathname !== '/') return undefined;
  const secure = url.protocol === 'https:';
  const hasCredentials = url.username !== '' || url.password !== '';
  return origins.remember(text, {
    key: url.origin,
    secure,
    host: unbracketed(url.hostname),
    port: url.port === '' ? (secure ? 443 : 80) : Number(url.port),
    authority: url.host,
    credentials: hasCredentials ? `${percentDecode(url.username)}:${percentDecode(url.password)}` : undefined,
  });
}

const percentEncode = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');

const NEEDS_ENCODING = /[^!#-;=?-[\]_a-z~]/;

/** The path goes out as written, dots and escapes included, apart from what may not stand in a request line. */
function encodePath(raw: string): string {
  if (!NEEDS_ENCODING.test(raw)) return raw;
  const queryAt = raw.includes('?') ? raw.indexOf('?') : raw.length;
  return (
    raw.slice(0, queryAt).replace(/[^!#-;=?-[\]_a-z~]+/g, percentEncode) +
    raw.slice(queryAt).replace(/[^!-~]+/g, percentEncode)
  );
}

/** The value of an Authorization header for `user:password`. */
export const basicCredentials = (credentials: string): string => `Basic ${Buffer.from(credentials).toString('base64')}`;

/** The scheme and authority of the last URL that was parsed, with the slash after them. */
let last: { prefix: string; origin: Origin } | null = null;

export const parseTarget = (href: string): Target | NetworkError => targets.get(href) ?? parseAnew(href);

function parseAnew(href: string): Target | NetworkError {
  // URLs with an id in them are all new, but differ only in a path that needs no care.
  if (last !== null && href.startsWith(last.prefix) && !NEEDS_ENCODING.test(href) && !href.includes('#'))
    return remember(href, last.origin, href.slice(last.prefix.length - 1));
  const match = /^(https?:\/\/[^/?#]*)([^#]*)/i.exec(href);
  if (!match) {
    const advice = /^(\w+\+)?unix:/i.test(href)
      ? '. For a Unix socket, use --unix-socket or map a name to it in hosts'
      : '';
    return invalidUrl(`it must start with http:// or https://${advice}`);
  }
  if (/\p{Cc}/u.test(href)) return invalidUrl('it contains a control character, such as a line break');
  const origin = origins.get(match[1]!) ?? parseOrigin(match[1]!);
  if (origin === undefined) return invalidUrl('the host or the port is not valid');
  last = { prefix: `${match[1]}/`, origin };
  return remember(href, origin, encodePath(match[2]!.startsWith('/') ? match[2]! : `/${match[2]}`));
}

const remember = (href: string, origin: Origin, path: string): Target =>
  targets.remember(href, {
    origin,
    path,
    href,
    shown: origin.credentials ? maskCredentials(href) : href,
    recent: null,
  });

/** Where a Location header leads. The login of `from` goes along within its origin. Throws if either is not a URL. */
export function redirectUrl(reference: string, from: string): string {
  const base = parseUrl(from);
  const url = new URL(reference, base);
  if (url.origin === base.origin && url.username === '' && url.password === '') {
    url.username = base.username;
    url.password = base.password;
  }
  return url.href;
}

export function resolveTarget(reference: string, base: Target): Target | NetworkError {
  try {
    return parseTarget(redirectUrl(reference, base.href));
  } catch {
    return invalidUrl('the Location header of a redirect is not valid');
  }
}
