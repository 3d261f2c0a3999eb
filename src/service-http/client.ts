import { once } from 'node:events';
import http from 'node:http';
import type { ConnectionOptions } from 'node:tls';
import { MAX_TIMER_DELAY } from '../base/clock.ts';
import { invalid, messageOf } from '../base/failure.ts';
import { VERSION } from '../base/version.ts';
import { NetworkError } from '../net/socket/errors.ts';
import { Proxies } from '../net/socket/proxy.ts';
import { isLegacyServerError } from '../net/socket/tls-context.ts';
import type { Environment } from '../options/layers.ts';
import { authOf, checkTls } from './credentials.ts';
import { Router } from './router.ts';

const DEFAULT_TIMEOUT = 30_000;
const DEFAULT_MAX_BODY_BYTES = 2 ** 20;

export type Headers = Record<string, string | undefined>;

export interface ClientSettings {
  /** Of two with the same name, in any case, the later one counts. Undefined ones are left out. */
  headers?: Headers;
  tls?: ConnectionOptions;
  /** Takes the place of the proxy that the environment names. */
  proxy?: URL;
  /** Where the proxy variables are read. */
  env?: Environment;
  /** Milliseconds for a whole request, from connecting to the end of the response. */
  timeout?: number;
  maxBodyBytes?: number;
  /** Its requests do not keep the process alive. */
  inBackground?: boolean;
}

export interface ServiceRequest {
  method?: string;
  url: URL;
  headers?: Record<string, string>;
  body?: Buffer;
  signal?: AbortSignal;
  /**
   * Whether the caller needs the body of a response with this status. A `required` body that is too large or breaks off
   * fails the request, and an `optional` one is then empty. The default is `required`.
   */
  wantsBody?(status: number): 'required' | 'optional' | 'no';
}

export interface ServiceResponse {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export class RequestTimeout extends Error {}
export class ResponseTooLarge extends Error {}

async function readBody(response: http.IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > maxBytes) throw new ResponseTooLarge(`it is larger than ${maxBytes / 2 ** 20} MiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

function explain(error: unknown): unknown {
  if (error instanceof NetworkError) return new Error(error.message);
  if (messageOf(error).includes('wrong version number'))
    return new Error('the server does not speak TLS, so its URL should start with http://');
  // A name with several addresses fails with all their errors, and no message of its own.
  return error instanceof AggregateError ? error.errors.at(-1) : error;
}

/**
 * The client for every request that is not load: outputs, downloads, secrets, probes and notifications. It applies the
 * proxy variables, a timeout and a size limit. It follows no redirect, so credentials go to no other server.
 */
export class ServiceClient {
  private readonly headers: Record<string, string> = { 'user-agent': `Loadwright/${VERSION}` };
  private readonly settings: ClientSettings;
  private readonly router: Router;
  private readonly inFlight = new Set<AbortController>();

  /** `name` is what an error about the settings calls the client, such as its flag. */
  constructor(name: string, settings: ClientSettings = {}) {
    const { headers = {}, tls = {}, proxy, env, inBackground = false } = settings;
    for (const [key, value] of Object.entries(headers)) {
      if (value === undefined) continue;
      try {
        http.validateHeaderName(key);
        http.validateHeaderValue(key, value);
      } catch {
        throw invalid(
          `${name}: the header ${JSON.stringify(key.split(/[\s:=]/, 1)[0])} has a character that HTTP does not allow.`,
        );
      }
      this.headers[key.toLowerCase()] = value;
    }
    checkTls(name, tls);
    this.settings = settings;
    this.router = new Router(proxy ?? new Proxies(env), tls, inBackground);
  }

  /** For a write whose status tells what became of it, even if the rest of the response is lost. */
  post(url: URL, body: Buffer, more: Pick<ServiceRequest, 'headers' | 'signal'> = {}): Promise<ServiceResponse> {
    return this.send({ method: 'POST', url, body, wantsBody: () => 'optional', ...more });
  }

  async send(request: ServiceRequest): Promise<ServiceResponse> {
    const { timeout = DEFAULT_TIMEOUT } = this.settings;
    request.signal?.throwIfAborted();
    const controller = new AbortController();
    const abort = (): void => controller.abort(request.signal?.reason);
    const timeOut = (): void => controller.abort(new RequestTimeout('the server did not answer in time'));
    const timer = setTimeout(timeOut, Math.min(timeout, MAX_TIMER_DELAY)).unref();
    request.signal?.addEventListener('abort', abort);
    this.inFlight.add(controller);
    try {
      return await this.exchange(request, controller.signal).catch((error) => {
        if (!isLegacyServerError(error)) throw error;
        this.router.allowLegacyServers();
        return this.exchange(request, controller.signal);
      });
    } catch (error) {
      throw controller.signal.aborted ? controller.signal.reason : explain(error);
    } finally {
      clearTimeout(timer);
      request.signal?.removeEventListener('abort', abort);
      this.inFlight.delete(controller);
    }
  }

  /** Cuts the requests in flight, and closes idle connections. */
  close(): void {
    for (const controller of this.inFlight) controller.abort(new Error('the connection was closed'));
    this.router.close();
  }

  private async exchange(request: ServiceRequest, signal: AbortSignal): Promise<ServiceResponse> {
    const { method = 'GET', url, body, wantsBody } = request;
    const authorization = authOf(url);
    const headers = { host: url.host, ...(authorization && { authorization }), ...this.headers, ...request.headers };
    const sent = await this.router.open(url, { method, headers, signal });
    // Node sets no length on a GET or a DELETE by itself.
    if (body !== undefined) sent.setHeader('content-length', body.length);
    const [response] = (await once(sent.end(body), 'response')) as [http.IncomingMessage];
    const head = { status: response.statusCode!, headers: response.headers };
    const wanted = wantsBody?.(head.status) ?? 'required';
    try {
      if (wanted !== 'no')
        return { ...head, body: await readBody(response, this.settings.maxBodyBytes ?? DEFAULT_MAX_BODY_BYTES) };
    } catch (error) {
      if (wanted === 'required') throw error;
    }
    sent.destroy();
    return { ...head, body: Buffer.alloc(0) };
  }
}

/** Sends one request on a connection of its own. */
export async function sendOnce(request: ServiceRequest, settings?: ClientSettings): Promise<ServiceResponse> {
  const client = new ServiceClient(request.url.host, settings);
  try {
    return await client.send(request);
  } finally {
    client.close();
  }
}
