import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { isIP, type Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { type ConnectionOptions, connect, createSecureContext } from 'node:tls';
import { invalid, messageOf } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { VERSION } from '../../base/version.ts';
import { unbracketed } from '../../net/socket/addresses.ts';
import { percentDecoded } from '../../options/settings.ts';
import { Refusal } from './sender.ts';

const TIMEOUT = 30_000;
const LONGEST_ANSWER = 2 ** 20;
const LONGEST_QUOTE = 200;

export type Headers = Record<string, string | undefined>;

export interface ClientSettings {
  /** Of two with the same name, in any case, the later one counts. Undefined ones are left out. */
  headers: Headers;
  tls?: ConnectionOptions;
  proxy?: URL;
  /** In bytes. The body of a longer answer is dropped. */
  longestAnswer?: number;
}

export interface Answer {
  status: number;
  headers: http.IncomingHttpHeaders;
  body: Buffer;
}

export const basicAuth = (user: string | undefined, password: string | undefined): string | undefined =>
  user || password ? `Basic ${Buffer.from(`${user ?? ''}:${password ?? ''}`).toString('base64')}` : undefined;

export const authOf = (url: URL): string | undefined =>
  basicAuth(percentDecoded(url.username), percentDecoded(url.password));

/** Throws unless the status is a success: a Refusal, if it is not one of those that ask for another try. */
export function expectSuccess({ status, body }: Answer): void {
  if (status >= 200 && status < 300) return;
  const quote = printable(body.toString('utf8', 0, LONGEST_QUOTE).trim());
  const message = `the server answered ${status} ${quote || (http.STATUS_CODES[status] ?? '')}`.trim();
  throw status >= 500 || status === 429 || status === 408 ? new Error(message) : new Refusal(message);
}

/** Fails now if a certificate and its key do not go together. */
export function checkTls(name: string, tls: ConnectionOptions): void {
  if ((tls.cert === undefined) !== (tls.key === undefined))
    throw invalid(`${name}: a client certificate needs both its file and its key.`);
  try {
    if (tls.cert !== undefined) createSecureContext(tls);
  } catch (error) {
    throw invalid(`${name}: cannot use the client certificate and its key: ${messageOf(error)}.`);
  }
}

/** Talks to one back end. Its sockets never keep the process alive: the sender's last wait does that. */
export class HttpClient {
  private readonly headers: Record<string, string> = { 'user-agent': `Loadwright/${VERSION}` };
  private readonly tls: ConnectionOptions;
  private readonly proxy: URL | undefined;
  private readonly longestAnswer: number;
  private readonly agents = {
    'http:': new http.Agent({ keepAlive: true }),
    'https:': new https.Agent({ keepAlive: true }),
  };
  private readonly requests = new Set<http.ClientRequest>();

  /** `name` is how errors call the flag. */
  constructor(name: string, { headers, tls = {}, proxy, longestAnswer = LONGEST_ANSWER }: ClientSettings) {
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
    this.tls = tls;
    this.proxy = proxy;
    this.longestAnswer = longestAnswer;
  }

  post(url: URL, body: Buffer, more: Record<string, string> = {}): Promise<Answer> {
    return this.send('POST', url, body, more);
  }

  async send(method: string, url: URL, body: Buffer, more: Record<string, string> = {}): Promise<Answer> {
    const headers = { host: url.host, ...this.headers, ...more, 'content-length': body.length };
    const options = { method, path: url.pathname + url.search, headers };
    try {
      const request = await this.route(url, options);
      const [response] = (await once(request.end(body), 'response')) as [http.IncomingMessage];
      let length = 0;
      const whole = buffer(response);
      response.on('data', (piece: Buffer) => {
        length += piece.length;
        if (length > this.longestAnswer) request.destroy();
      });
      // The status says what became of the batch, even if the rest of the answer breaks off.
      return {
        status: response.statusCode!,
        headers: response.headers,
        body: await whole.catch(() => Buffer.alloc(0)),
      };
    } catch (error) {
      if (messageOf(error).includes('wrong version number'))
        throw new Error('the server does not speak TLS, so its URL should start with http://');
      // A name with several addresses fails with all their errors, and no message of its own.
      throw error instanceof AggregateError ? error.errors.at(-1) : error;
    }
  }

  close(): void {
    for (const request of this.requests) request.destroy();
    for (const agent of Object.values(this.agents)) agent.destroy();
  }

  private async route(url: URL, options: https.RequestOptions): Promise<http.ClientRequest> {
    const { proxy } = this;
    if (proxy === undefined) return this.request(url, options);
    const authorization = authOf(proxy);
    const pass = authorization === undefined ? {} : { 'proxy-authorization': authorization };
    if (url.protocol === 'http:')
      return this.request(proxy, {
        ...options,
        path: url.origin + options.path,
        headers: { ...options.headers, ...pass },
      });

    const path = `${url.hostname}:${url.port || 443}`;
    const tunnel = this.request(proxy, { method: 'CONNECT', path, headers: { host: path, ...pass } }).end();
    const [{ statusCode }, socket] = (await once(tunnel, 'connect')) as [http.IncomingMessage, Socket];
    if (statusCode !== 200) {
      socket.destroy();
      throw new Error(`the proxy answered ${statusCode}`);
    }
    const host = unbracketed(url.hostname);
    const createConnection = () => connect({ ...this.tls, socket, host, servername: isIP(host) ? undefined : host });
    return this.request(url, { ...options, agent: undefined, createConnection });
  }

  private request(to: URL, options: https.RequestOptions): http.ClientRequest {
    const isSecure = to.protocol === 'https:';
    const agent = this.agents[isSecure ? 'https:' : 'http:'];
    const request = (isSecure ? https : http).request({
      ...(this.tls as https.RequestOptions),
      host: unbracketed(to.hostname),
      port: to.port,
      agent,
      ...options,
    });
    const timer = setTimeout(() => request.destroy(new Error('the server did not answer in time')), TIMEOUT).unref();
    this.requests.add(request);
    return request
      .on('socket', (socket) => socket.unref())
      .on('error', () => {})
      .on('close', () => {
        clearTimeout(timer);
        this.requests.delete(request);
      });
  }
}
