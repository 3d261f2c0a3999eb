import { Cache } from '../../base/cache.ts';
import { now } from '../../base/clock.ts';
import { maskCredentials } from '../../base/redaction.ts';
import { printable } from '../../base/text.ts';
import type { Steps } from '../../runtime/suspension.ts';
import { CookieJar } from '../http/cookie-jar.ts';
import { http } from '../http/index.ts';
import type { Settings } from './settings.ts';

export interface Token {
  value: string;
  refreshToken: string | undefined;
  /** Readings of `now`. */
  renewAt: number;
  expiresAt: number;
}

interface Endpoint {
  url: string;
  clientAuth: 'basic' | 'post';
}

type Fields = Record<string, unknown>;

/** The server answered, and said no. */
class TokenDenied extends Error {}

const discovered = new Cache<Endpoint>(100);

/** A new token: by the old one's refresh token if the server still takes it, and otherwise by the grant. */
export function* obtain(settings: Settings, old: Token | null): Steps<Token> {
  const { tokenUrl, issuer } = settings;
  const endpoint: Endpoint = tokenUrl
    ? { url: tokenUrl, clientAuth: 'basic' }
    : (discovered.get(issuer!) ?? discovered.remember(issuer!, yield* discover(settings)));
  if (old?.refreshToken !== undefined) {
    try {
      const form = { grant_type: 'refresh_token', refresh_token: old.refreshToken };
      const token = yield* exchange(settings, endpoint, 'refresh', form);
      return { ...token, refreshToken: token.refreshToken ?? old.refreshToken };
    } catch (error) {
      if (!(error instanceof TokenDenied)) throw error;
    }
  }
  return yield* exchange(settings, endpoint, 'token', settings.form);
}

function* discover(settings: Settings): Steps<Endpoint> {
  const url = `${settings.issuer!.replace(/\/+$/, '')}/.well-known/openid-configuration`;
  const metadata = yield* send(settings, 'discovery', url, null, {}, 'token_endpoint');
  const methods = [metadata.token_endpoint_auth_methods_supported].flat();
  const onlyPost = methods.includes('client_secret_post') && !methods.includes('client_secret_basic');
  return { url: metadata.token_endpoint as string, clientAuth: onlyPost ? 'post' : 'basic' };
}

const formEncode = (text: string): string => new URLSearchParams([['', text]]).toString().slice(1);

function* exchange(settings: Settings, endpoint: Endpoint, step: string, grant: Fields): Steps<Token> {
  const { clientId, clientSecret, clientAuth = endpoint.clientAuth } = settings;
  const form = { ...grant, ...settings.fields };
  // Said outright, so that a default header of the run cannot take its place.
  const headers: Fields = { 'Content-Type': 'application/x-www-form-urlencoded' };
  if (clientSecret !== undefined && clientAuth === 'basic') {
    headers.Authorization = `Basic ${btoa(`${formEncode(clientId)}:${formEncode(clientSecret)}`)}`;
  } else Object.assign(form, { client_id: clientId }, clientSecret && { client_secret: clientSecret });

  // The lifetime counts from before the request, so that a slow answer cannot make a token seem younger than it is.
  const askedAt = now();
  const answer = yield* send(settings, step, endpoint.url, form, headers, 'access_token');
  const value = answer.access_token as string;
  const lifetime = Number(answer.expires_in) > 0 ? Number(answer.expires_in) * 1000 : claimedLifetime(value);
  return {
    value,
    refreshToken: typeof answer.refresh_token === 'string' ? answer.refresh_token : undefined,
    renewAt: askedAt + lifetime - Math.min(settings.refreshBefore, lifetime / 2),
    expiresAt: askedAt + lifetime,
  };
}

/** What a JWT says of itself. Any other token lasts until it is invalidated. */
function claimedLifetime(token: string): number {
  const { exp, iat = Date.now() / 1000 } = parseObject(Buffer.from(token.split('.')[1] ?? '', 'base64url').toString());
  const seconds = Number(exp) - Number(iat);
  return seconds > 0 ? seconds * 1000 : Number.POSITIVE_INFINITY;
}

function parseObject(text: string): Fields {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}

/** Returns the answer's fields, among which `wanted` is a string. */
function* send(
  settings: Settings,
  step: string,
  url: string,
  form: Fields | null,
  headers: Fields,
  wanted: string,
): Steps<Fields> {
  const response = (yield http.request(form === null ? 'GET' : 'POST', url, form, {
    headers: { Accept: 'application/json', ...settings.headers, ...headers },
    tags: { oauth2: step, ...settings.tags },
    timeout: settings.timeout,
    responseType: 'text',
    jar: new CookieJar(),
    // A redirect could carry the form, and its secrets, to another host.
    redirects: form === null ? undefined : 0,
  })) as { status: number; body: string | null; error: string };
  const { status } = response;
  const answer = parseObject(response.body ?? '');
  if (status >= 200 && status < 300 && typeof answer[wanted] === 'string' && answer[wanted] !== '') return answer;

  const told = [answer.error, answer.error_description].filter((part) => typeof part === 'string').join(': ');
  const basic = (headers.Authorization as string | undefined)?.slice('Basic '.length);
  const secrets = [settings.clientSecret, form?.password, form?.refresh_token, basic];
  const reason =
    status === 0
      ? response.error
      : `status ${status}, ${withoutSecrets(told, secrets) || `and no ${wanted} in the answer`}`;
  const message = `The OAuth2 ${step} request to ${maskCredentials(url)} failed: ${reason}`;
  throw status > 0 && status < 500 && status !== 429 ? new TokenDenied(message) : new Error(message);
}

/** Some servers repeat what they were sent. */
function withoutSecrets(text: string, secrets: unknown[]): string {
  const spellings = secrets.flatMap((secret) => (typeof secret === 'string' ? [secret, formEncode(secret)] : []));
  const shown = spellings.reduce((rest, secret) => rest.replaceAll(secret, '***'), text);
  return printable(shown.length > 300 ? `${shown.slice(0, 300)}...` : shown);
}
