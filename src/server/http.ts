import { once } from 'node:events';
import { createServer, type IncomingMessage, type OutgoingHttpHeaders, type ServerResponse } from 'node:http';
import { type AddressInfo, isIPv6 } from 'node:net';
import { invalid, messageOf } from '../base/failure.ts';
import { unbracketed } from '../net/socket/addresses.ts';

/** A request that is answered with an error status. */
export class HttpError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const SAFE_HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
};

export function send(
  response: ServerResponse,
  status: number,
  type: string,
  body: string | Buffer,
  more?: OutgoingHttpHeaders,
): void {
  response
    .writeHead(status, {
      ...SAFE_HEADERS,
      'content-type': typeof body === 'string' ? `${type}; charset=utf-8` : type,
      ...more,
    })
    .end(body);
}

export const sendJson = (response: ServerResponse, value: unknown, status = 200, more?: OutgoingHttpHeaders): void =>
  send(response, status, 'application/json', JSON.stringify(value), more);

/** The body, unless it is longer than `limit` bytes. */
export function readBody(request: IncomingMessage, limit: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const tooLarge = new HttpError(413, `An upload may have at most ${limit} bytes.`);
    if (Number(request.headers['content-length']) > limit) throw tooLarge;
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > limit) reject(tooLarge);
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(new HttpError(400, 'The upload broke off.')));
  });
}

export type Handler = (request: IncomingMessage, response: ServerResponse, url: URL) => Promise<void> | void;

export interface Listening {
  url: string;
  /** Drops all connections. */
  close(): Promise<void>;
}

const LISTEN_PROBLEMS: Record<string, string> = {
  EADDRINUSE: 'it is in use',
  EACCES: 'permission denied',
  EADDRNOTAVAIL: 'that is not an address of this machine',
  ENOTFOUND: 'there is no such host',
  EAI_AGAIN: 'there is no such host',
};

interface Listener {
  host: string;
  port: number;
  /** How to choose another address, for the message if this one cannot be had. */
  fix: string;
  handle: Handler;
  /** Gets what `handle` throws, other than an HttpError. */
  onFault(error: unknown): void;
}

export async function listen({ host, port, fix, handle, onFault }: Listener): Promise<Listening> {
  const server = createServer(async (request, response) => {
    try {
      const target = `http://server${request.url}`;
      if (!request.url?.startsWith('/') || !URL.canParse(target)) throw new HttpError(400, 'The path cannot be read.');
      await handle(request, response, new URL(target));
    } catch (error) {
      if (!(error instanceof HttpError)) onFault(error);
      const { status, message } =
        error instanceof HttpError ? error : new HttpError(500, 'The server has hit a fault.');
      if (response.headersSent) response.destroy();
      else sendJson(response, { error: message }, status, status === 401 ? { 'www-authenticate': 'Bearer' } : {});
    }
  });
  // Node binds a name to its first address only, and for localhost that may be ::1, which some clients never try.
  const address = host === 'localhost' ? '127.0.0.1' : unbracketed(host);
  const shown = isIPv6(address) ? `[${address}]` : address;
  try {
    await once(server.listen(port, address), 'listening');
  } catch (error) {
    const problem = LISTEN_PROBLEMS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw invalid(`Cannot listen on ${shown}:${port}: ${problem}. ${fix}`);
  }
  return {
    url: `http://${shown}:${(server.address() as AddressInfo).port}`,
    async close() {
      const closed = once(server.close(), 'close');
      server.closeAllConnections();
      await closed;
    },
  };
}
