import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { WebSocketServer } from 'ws';

const MAX_BYTES = 1024 * 1024;
const server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload: MAX_BYTES });

export function serveEcho(request: IncomingMessage, socket: Socket, head: Buffer): void {
  server.handleUpgrade(request, socket, head, (client) => {
    client.on('error', () => client.terminate());
    client.on('message', (data, binary) => {
      client.send(data, { binary }, () => client.resume());
      // A client that sends and never reads must not fill the memory.
      if (client.bufferedAmount > MAX_BYTES) client.pause();
    });
  });
}
