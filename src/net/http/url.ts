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

function parseOrigin(text: string): Origin | undefined {
  let url: URL;
  try {
    // A Windows account is written DOMAIN\user, and the parser would take that for the start of the path.
    url = new URL(text.replace(/\\(?=.*@)/, '%5C'));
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

/** The path goes out as written, dots and escapes included, apart from what may not stand in a request line. */
function encodePath(raw: string): string {
  if (!/[^!#-;=?-[\]_a-z~]/.test(raw)) return raw;
  const queryAt = raw.includes('?') ? raw.indexOf('?') : raw.length;
  return (
    raw.slice(0, queryAt).replace(/[^!#-;=?-[\]_a-z~]+/g, percentEncode) +
    raw.slice(queryAt).replace(/[^!-~]+/g, percentEncode)
  );
}

/** The value of an Authorization header for `user:password`. */
export const basicCredentials = (credentials: string): string => `Basic ${Buffer.from(credentials).toString('base64')}`;

export function parseTarget(href: string): Target | NetworkError {
  const cached = targets.get(href);
  if (cached !== undefined) return cached;
  const match = /^(https?:\/\/[^/?#]*)([^#]*)/i.exec(href);
  if (!match) return invalidUrl('it must start with http:// or https://');
  if (/\p{Cc}/u.test(href)) return invalidUrl('it contains a control character, such as a line break');
  const origin = origins.get(match[1]!) ?? parseOrigin(match[1]!);
  if (origin === undefined) return invalidUrl('the host or the port is not valid');
  const path = encodePath(match[2]!.startsWith('/') ? match[2]! : `/${match[2]}`);
  return targets.remember(href, { origin, path, href, shown: origin.credentials ? maskCredentials(href) : href });
}

/** Where a Location header leads. */
export function resolveTarget(reference: string, base: Target): Target | NetworkError {
  try {
    return parseTarget(new URL(reference, base.href).href);
  } catch {
    return invalidUrl('the Location header of a redirect is not valid');
  }
}
