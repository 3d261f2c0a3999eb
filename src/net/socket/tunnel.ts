import type { Socket } from 'node:net';
import { ResponseHead } from '../http/response-head.ts';
import type { Place } from '../http/url.ts';
import { joinHostPort } from './addresses.ts';
import { CLOSED, ErrorCode, NetworkError } from './errors.ts';
import type { ProxyServer } from './proxy.ts';
import { credentialLine } from './proxy.ts';

const MAX_HEAD_BYTES = 64 * 1024;

/** Asks a proxy to join `socket` to a place. Once that is done, nothing is left listening or reading. */
export function tunnel(socket: Socket, proxy: ProxyServer, { host, port }: Place): Promise<void> {
  const authority = joinHostPort(host, port);
  socket.write(`CONNECT ${authority} HTTP/1.1\r\nHost: ${authority}\r\n${credentialLine(proxy)}\r\n`);
  return new Promise((resolve, reject) => {
    let answer = Buffer.alloc(0);
    const onEnd = (): void => reject(CLOSED);
    const onReadable = (): void => {
      answer = Buffer.concat([answer, socket.read() ?? Buffer.alloc(0)]);
      const head = new ResponseHead();
      try {
        const length = head.parse(answer, 0, answer.length);
        if (length < 0 && answer.length <= MAX_HEAD_BYTES) return;
        if (length < 0 || head.status < 200 || head.status > 299) {
          throw new NetworkError(ErrorCode.other, `proxy: CONNECT was answered with status ${head.status}`);
        }
        socket.off('readable', onReadable).off('end', onEnd);
        if (length < answer.length) socket.unshift(answer.subarray(length));
        resolve();
      } catch (error) {
        reject(error);
      }
    };
    socket.on('readable', onReadable).on('end', onEnd);
  });
}
