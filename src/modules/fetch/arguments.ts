import { CookieStore } from '../../net/http/cookies.ts';
import { Payload } from '../../net/http/payload.ts';
import { followCallbacks } from '../../runtime/node/context.ts';
import type { VU } from '../../runtime/vu.ts';
import { bytesOf } from '../bytes.ts';
import { snapshot } from '../http/body.ts';
import { Request as HttpRequest, toMethod } from '../http/request.ts';

/** The arguments of a `fetch`, as our client takes them. */
export interface FetchRequest {
  request: HttpRequest;
  signal: AbortSignal | null;
  redirect: string;
  /** Resolves when a body that must be read first, such as a Blob, is in the request. */
  pendingBody: Promise<void> | null;
}

/** The params of `k6/http` that `fetch` takes too. */
const PARAMS = ['tags', 'timeout', 'cookies', 'jar', 'auth', 'redirects', 'responseCallback', 'httpVersion'];
const REDIRECT_MODES = ['follow', 'manual', 'error'];

type Init = Record<string, unknown>;

/** The signals of polyfills have none. */
export const reasonOf = ({ reason }: AbortSignal): unknown =>
  reason ?? new DOMException('This operation was aborted', 'AbortError');

const isAtHand = (body: unknown): boolean =>
  typeof body !== 'object' || body === null || body instanceof URLSearchParams || bytesOf(body) !== undefined;

/** Node's Response encodes each kind of body as the standard says. */
function encoded(body: object): Response {
  if (!(body instanceof Blob || body instanceof FormData || Symbol.asyncIterator in body))
    throw new TypeError('The body of fetch() cannot be a plain object. Pass JSON.stringify(body), or URLSearchParams.');
  // Node will call the script's generator.
  if (Symbol.asyncIterator in body && !(body instanceof ReadableStream)) followCallbacks();
  return new Response(body as Blob);
}

export function readArguments(vu: VU, input: unknown, given: unknown): FetchRequest {
  if (typeof (given ?? {}) !== 'object')
    throw new TypeError("The second argument of fetch() must be an object, such as { method: 'POST' }.");
  const init = (given ?? {}) as Init;
  const base = input instanceof Request ? input : undefined;
  const field = (name: keyof Request): unknown => init[name] ?? base?.[name];
  const method = toMethod(field('method') ?? 'GET');
  const body = field('body') ?? null;
  const redirect = String(field('redirect') ?? 'follow');
  if (body !== null && (method === 'GET' || method === 'HEAD'))
    throw new TypeError(`A ${method} request of fetch() cannot have a body. Add method: 'POST'.`);
  if (!REDIRECT_MODES.includes(redirect))
    throw new TypeError(`The redirect of fetch() must be 'follow', 'manual' or 'error', not "${redirect}".`);

  const signal = (field('signal') ?? null) as AbortSignal | null;
  if (signal !== null && typeof signal.addEventListener !== 'function')
    throw new TypeError('The signal of fetch() must be an AbortSignal, such as controller.signal.');
  if (signal?.aborted) throw reasonOf(signal);

  const givenHeaders = field('headers') as object | undefined;
  if (typeof (givenHeaders ?? {}) !== 'object')
    throw new TypeError("The headers of fetch() must be an object, such as { Accept: 'text/plain' }.");
  const headers =
    givenHeaders && Symbol.iterator in givenHeaders
      ? Object.fromEntries(new Headers(givenHeaders as Headers))
      : givenHeaders;
  const params: Init = Object.fromEntries(PARAMS.map((name) => [name, init[name]]));
  if (redirect !== 'follow') params.redirects = 0;
  const source = isAtHand(body) ? null : encoded(body!);
  const url = base?.url ?? input;
  const request = new HttpRequest(vu, method, url, source === null ? body : null, {
    ...params,
    headers: headers ?? {},
  });
  if (field('credentials') === 'omit') request.jar = new CookieStore();
  if (request.body instanceof Payload) request.body = snapshot(request.body);

  const type = source?.headers.get('content-type');
  if (type && (request.headers.contentType === undefined || request.headers.typeIsDefault))
    request.headers.contentType = type;
  if (typeof body === 'string') request.headers.contentType ??= 'text/plain;charset=UTF-8';
  const pendingBody = source?.arrayBuffer().then((bytes) => {
    request.body = new Payload([Buffer.from(bytes)]);
  });
  return {
    request,
    redirect,
    signal,
    pendingBody: pendingBody ?? null,
  };
}
