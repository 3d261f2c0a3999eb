import { once } from 'node:events';
import { get } from 'node:http';
import { get as getSecure } from 'node:https';
import { type AddressInfo, connect, createServer } from 'node:net';
import { messageOf } from '../../base/failure.ts';
import { unbracketed } from '../../net/socket/addresses.ts';

const LONGEST_PROBE = 5000;

export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

export function isListening({ hostname, port, protocol }: URL): Promise<boolean> {
  const host = unbracketed(hostname);
  const socket = connect({ host, port: Number(port || (protocol === 'https:' ? 443 : 80)), timeout: 1000 });
  return new Promise<boolean>((resolve) => {
    socket.on('connect', () => resolve(true));
    for (const event of ['error', 'timeout']) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

/** Null if the URL answers with a status below `bound`, and else what it does instead. */
export function probe(url: URL, bound: number, signal: AbortSignal): Promise<string | null> {
  const shown = url.origin + url.pathname;
  // Whether to trust the certificate is for the scenarios to say.
  const options = { agent: false, rejectUnauthorized: false, timeout: LONGEST_PROBE, signal };
  return new Promise((resolve) => {
    const request = (url.protocol === 'https:' ? getSecure : get)(url, options, ({ statusCode }) => {
      resolve(statusCode! < bound ? null : `${shown} answers ${statusCode}`);
      request.destroy();
    });
    request.on('timeout', () => request.destroy(new Error('timed out')));
    request.on('error', (error: NodeJS.ErrnoException) =>
      resolve(`${shown} does not answer (${error.code ?? messageOf(error)})`),
    );
  });
}
