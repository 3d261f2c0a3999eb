import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { connect, isIP, type Socket } from 'node:net';
import { addAbortSignal } from 'node:stream';
import { connect as connectSecurely } from 'node:tls';
import { VERSION } from '../../base/version.ts';
import { unbracketed } from '../../net/socket/addresses.ts';
import { Proxies } from '../../net/socket/proxy.ts';
import { tunnel } from '../../net/socket/tunnel.ts';

const MAX_MEBIBYTES = 20;
const MAX_REDIRECTS = 10;
const TIMEOUT = 30_000;

export interface Download {
  /** Where the redirects ended. */
  url: string;
  bytes: Buffer;
}

async function bodyOf(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response) {
    size += chunk.length;
    if (size > MAX_MEBIBYTES * 2 ** 20) throw new Error(`it is larger than ${MAX_MEBIBYTES} MiB`);
    chunks.push(chunk);
  }
  const bytes = Buffer.concat(chunks);
  // A login page or a repository's view of the file must not be pinned in its place.
  if (/^\s*<(!doctype|html)/i.test(bytes.toString('utf8', 0, 200)))
    throw new Error('it is a web page, not a module. Use the address of the raw file');
  return bytes;
}

/** A connection to the URL's host by way of HTTPS_PROXY, if that applies to it. */
async function throughProxy({ hostname, port }: URL, signal: AbortSignal): Promise<Socket | undefined> {
  const place = { host: unbracketed(hostname), port: Number(port || 443), secure: true };
  const proxy = new Proxies().select(place);
  if (proxy === null) return undefined;
  const socket = addAbortSignal(
    signal,
    proxy.secure ? connectSecurely(proxy.port, proxy.host) : connect(proxy.port, proxy.host),
  );
  try {
    await new Promise((resolve, reject) => tunnel(socket.on('error', reject), proxy, place).then(resolve, reject));
  } catch (error) {
    socket.destroy();
    throw error;
  }
  return connectSecurely({ socket, host: place.host, servername: isIP(place.host) ? undefined : place.host });
}

async function follow(start: string, signal: AbortSignal): Promise<Download> {
  let url = start;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const socket = await throughProxy(new URL(url), signal);
    const route = socket === undefined ? { agent: false } : { createConnection: () => socket, defaultPort: 443 };
    const request = get(url, { ...route, signal, headers: { 'User-Agent': `Loadwright/${VERSION}` } });
    try {
      const [response] = (await once(request, 'response')) as [IncomingMessage];
      // From here on, reading the body reports the fault.
      request.on('error', () => {});
      const { statusCode = 0, headers } = response;
      if (statusCode === 200) return { url, bytes: await bodyOf(response) };
      if (statusCode < 300 || statusCode > 399 || headers.location === undefined)
        throw new Error(`the server answered ${statusCode}`);
      url = new URL(headers.location, url).href;
      if (!url.startsWith('https:')) throw new Error(`it redirects to ${url}, which is not HTTPS`);
    } finally {
      request.destroy();
    }
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

function reasonOf(error: unknown): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (code === 'ECONNRESET') return 'the connection closed before the end';
  const reason = (error as Error).message || code;
  return /CERT|SIGNATURE/.test(code) ? `${reason}. To trust a private authority, set NODE_EXTRA_CA_CERTS` : reason;
}

/** Throws an error whose message is a sentence for the user. */
export async function download(url: string, timeout = TIMEOUT): Promise<Download> {
  const signal = AbortSignal.timeout(timeout);
  try {
    return await follow(url, signal);
  } catch (error) {
    const reason = signal.aborted ? `it took more than ${timeout / 1000} s` : reasonOf(error);
    throw new Error(`Cannot download ${url}: ${reason}.`);
  }
}
