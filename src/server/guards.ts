import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { bareHost, isLoopback } from '../net/socket/addresses.ts';
import { HttpError } from './http.ts';

const hostOf = ({ headers }: IncomingMessage): string =>
  bareHost(/^(\[[^\]]+\]|[^:]+)(:\d*)?$/.exec(headers.host ?? '')?.[1] ?? '');

const PROXY_HEADERS = ['forwarded', 'x-forwarded-for', 'x-forwarded-host', 'x-real-ip', 'via'];

/** Whether a request came over loopback, and shows no sign that a proxy has passed it on for somebody else. */
export const isFromThisMachine = (request: IncomingMessage): boolean =>
  isLoopback(request.socket.remoteAddress?.replace(/^::ffff:/, '') ?? '') &&
  isLoopback(hostOf(request)) &&
  !PROXY_HEADERS.some((name) => name in request.headers);

/**
 * Refuses a request that is meant for another name, which is how a page on the web reaches a private server through
 * its own DNS record. An address cannot be turned that way, so a server that is not on loopback takes any.
 */
export function checkHost(request: IncomingMessage, listensOn: string, otherNames: readonly string[] = []): void {
  const name = hostOf(request);
  if (isLoopback(name) || [listensOn, ...otherNames].map(bareHost).includes(name)) return;
  if (!isLoopback(listensOn) && (isIP(name) !== 0 || name === bareHost(hostname()))) return;
  throw new HttpError(403, `This server does not answer to the name "${name}". Use its address instead.`);
}

/** Refuses a request that a page of another origin has made. Programs send no Origin. */
export function checkOrigin({ headers: { origin, host } }: IncomingMessage): void {
  if (origin === undefined || (URL.canParse(origin) && new URL(origin).host === host?.toLowerCase())) return;
  throw new HttpError(403, 'This server does not answer pages of another origin.');
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** Digests are of one length, so the time taken tells nothing of the secret, not even its length. */
const same = (given: string, secret: string): boolean => timingSafeEqual(digest(given), digest(secret));

const MONTH = 30 * 86_400;

/** A shared secret, which a program sends as a bearer token and a browser trades for a cookie. */
export class TokenGuard {
  private readonly token: string;
  private readonly cookie: { name: string; value: string };

  constructor(token: string) {
    const derive = (purpose: string): string => createHmac('sha256', token).update(purpose).digest('hex');
    this.token = token;
    // Cookies know no ports, so two servers on one machine need two names.
    this.cookie = { name: `loadwright-${derive('name').slice(0, 4)}`, value: derive('session') };
  }

  /** The cookie only reads: a browser also sends it to other ports of the same host. */
  admits({ headers, method }: IncomingMessage): boolean {
    const bearer = /^Bearer +(.+)$/i.exec(headers.authorization ?? '');
    if (bearer !== null) return same(bearer[1]!, this.token);
    const { name, value } = this.cookie;
    return (
      (method === 'GET' || method === 'HEAD') &&
      (headers.cookie ?? '').split(';').some((pair) => same(pair.trim(), `${name}=${value}`))
    );
  }

  check(request: IncomingMessage): void {
    if (!this.admits(request)) throw new HttpError(401, 'The token is missing or wrong.');
  }

  /** The Set-Cookie header for a request that has passed `check`. */
  cookieFor({ headers }: IncomingMessage): string {
    const { name, value } = this.cookie;
    const secure = headers.origin?.startsWith('https:') ? '; Secure' : '';
    return `${name}=${value}; Path=/; Max-Age=${MONTH}; HttpOnly; SameSite=Lax${secure}`;
  }

  /** The Set-Cookie header that signs a browser out. */
  get expiredCookie(): string {
    return `${this.cookie.name}=; Path=/; Max-Age=0; HttpOnly; SameSite=Lax`;
  }
}
