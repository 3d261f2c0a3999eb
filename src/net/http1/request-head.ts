import { Cache } from '../../base/cache.ts';
import type { WireRequest } from '../http/exchange.ts';
import type { ProxyServer } from '../socket/proxy.ts';
import { credentialLine } from '../socket/proxy.ts';

/** The last head that was sent for a path. Its bytes are made once it has come twice in a row. */
interface Sent {
  method: string;
  lines: string;
  bytes: Buffer | null;
}

const sent = new Cache<Sent>(512);

export function headText({ method, origin, path, lines }: WireRequest, forwarder: ProxyServer | null = null): string {
  return forwarder === null
    ? `${method} ${path} HTTP/1.1\r\n${lines}\r\n`
    : `${method} ${origin.key}${path} HTTP/1.1\r\n${lines}${credentialLine(forwarder)}\r\n`;
}

/** The head of an HTTP/1.1 request. One that repeats is not joined and encoded each time. */
export function headOf(request: WireRequest): string | Buffer {
  const { method, path, lines } = request;
  const last = sent.get(path);
  if (last?.lines === lines && last.method === method) {
    last.bytes ??= Buffer.from(headText(request));
    return last.bytes;
  }
  if (last === undefined) sent.remember(path, { method, lines, bytes: null });
  else Object.assign(last, { method, lines, bytes: null });
  return headText(request);
}
