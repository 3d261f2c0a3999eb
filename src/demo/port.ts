import { once } from 'node:events';
import type { IncomingMessage, Server } from 'node:http';
import { type AddressInfo, createServer, type Socket } from 'node:net';

/** How an HTTP/2 connection begins. No HTTP/1.1 method does. */
const PREFACE = 'PRI ';

const isWebSocket = ({ url }: IncomingMessage): boolean => /^\/ws(\?|$)/.test(url!);

/** Serves HTTP, WebSockets and gRPC on one port. The code of the last two loads when their first client comes. */
export async function listen(port: number, http: Server): Promise<{ url: string; close(): Promise<void> }> {
  const sockets = new Set<Socket>();
  const front = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    socket.on('end', socket.destroy).once('data', async (start) => {
      socket.off('end', socket.destroy).pause().unshift(start);
      if (start.toString('latin1', 0, PREFACE.length) === PREFACE) (await import('./grpc.ts')).serveGrpc(socket);
      else {
        http.emit('connection', socket);
        socket.resume();
      }
    });
  });
  // Some clients offer h2c with every request. Newer versions of Node can decline an upgrade by themselves.
  Object.assign(http, { shouldUpgradeCallback: isWebSocket });
  http.on('upgrade', async (request: IncomingMessage, socket: Socket, head: Buffer) => {
    if (isWebSocket(request)) return (await import('./echo.ts')).serveEcho(request, socket, head);
    // On older ones, decline it by parsing the request again without the header.
    const headers = request.rawHeaders.map((text, index) => (index % 2 === 0 ? `${text}: ` : `${text}\r\n`)).join('');
    const plain = `${request.method} ${request.url} HTTP/1.1\r\n${headers}\r\n`.replace(/^upgrade:.*\r\n/gim, '');
    socket.unshift(Buffer.concat([Buffer.from(plain, 'latin1'), head]));
    http.emit('connection', socket);
  });
  await once(front.listen({ port, host: '127.0.0.1', backlog: 4096 }), 'listening');
  return {
    url: `http://127.0.0.1:${(front.address() as AddressInfo).port}`,
    async close() {
      front.close();
      for (const socket of sockets) socket.destroy();
      await once(front, 'close');
    },
  };
}
