import type { WireRequest } from '../http/exchange.ts';
import { credentialLine, type ProxyServer } from '../socket/proxy.ts';

export function headText({ method, origin, path, lines }: WireRequest, forwarder: ProxyServer | null = null): string {
  return forwarder === null
    ? `${method} ${path} HTTP/1.1\r\n${lines}\r\n`
    : `${method} ${origin.key}${path} HTTP/1.1\r\n${lines}${credentialLine(forwarder)}\r\n`;
}

/** The head of an HTTP/1.1 request. One that is sent again is not joined and encoded each time. */
export function headOf(request: WireRequest): string | Buffer {
  if (request.headBytes !== undefined) {
    request.headBytes ??= Buffer.from(headText(request));
    return request.headBytes;
  }
  request.headBytes = null;
  return headText(request);
}
