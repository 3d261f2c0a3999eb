import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { messageOf } from '../base/failure.ts';
import { RequestTimeout, sendOnce } from '../service-http/client.ts';
import { placeOf } from '../service-http/router.ts';

const PROBE_TIMEOUT = 5000;

export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function isListening(url: URL): Promise<boolean> {
  const { host, port } = placeOf(url);
  const socket = connect({ host, port, timeout: 1000 });
  return new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(true));
    for (const event of ['error', 'timeout']) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

/** Null if the URL answers with a status below `bound`, and else what it does instead. */
export async function probe(url: URL, bound: number, signal: AbortSignal): Promise<string | null> {
  const shown = url.origin + url.pathname;
  try {
    // The scenarios decide whether to trust the certificate.
    const settings = { tls: { rejectUnauthorized: false }, timeout: PROBE_TIMEOUT };
    const { status } = await sendOnce({ url, signal, wantsBody: () => 'no' }, settings);
    return status < bound ? null : `${shown} answers ${status}`;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const problem = error instanceof RequestTimeout ? 'timed out' : typeof code === 'string' ? code : messageOf(error);
    return `${shown} does not answer (${problem})`;
  }
}
