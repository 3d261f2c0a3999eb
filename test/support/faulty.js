import http from 'node:http';
import http2 from 'node:http2';
import { WebSocketServer } from 'ws';
import { closedUrl, listen } from './servers.js';

/** How many requests a server answers before it dies. */
export const LIFE = 3;

export const PROTO = 'syntax = "proto3"; message Empty {} service Shop { rpc Buy(Empty) returns (Empty); }';

const plain = (answer) => (turn) => http.createServer((_, response) => turn((isWell) => answer(response, isWell)));

/**
 * For each protocol: a script's imports and one request to `__ENV.TARGET`, its metrics, and a server. That hands `turn` a
 * function for each request, which answers it well or with an error.
 */
export const PROTOCOLS = {
  HTTP: {
    init: "import http from 'k6/http';",
    request: 'http.get("http://" + __ENV.TARGET);',
    failures: 'http_req_failed',
    error: 'status 500',
    server: plain((response, isWell) => response.writeHead(isWell ? 200 : 500).end()),
  },
  SSE: {
    init: "import sse from 'loadwright/sse';",
    request: 'sse.open("http://" + __ENV.TARGET, {}, () => {});',
    failures: 'http_req_failed',
    error: 'status 500',
    server: plain((response, isWell) =>
      response.writeHead(isWell ? 200 : 500, { 'content-type': 'text/event-stream' }).end('data: a\n\n'),
    ),
  },
  gRPC: {
    init: "import grpc from 'k6/net/grpc'; const client = new grpc.Client(); client.load([], 'shop.proto');",
    request: "try { client.connect(__ENV.TARGET, { plaintext: true }); client.invoke('Shop/Buy', {}); } catch {}",
    failures: 'loadwright_grpc_failed',
    error: 'gRPC status 13 INTERNAL',
    server: (turn) =>
      http2.createServer((_, response) =>
        turn((isWell) => {
          response.setHeader('content-type', 'application/grpc');
          response.addTrailers({ 'grpc-status': isWell ? 0 : 13 });
          response.end(Buffer.alloc(5));
        }),
      ),
  },
  WebSocket: {
    init: "import ws from 'k6/ws';",
    request: 'try { ws.connect("ws://" + __ENV.TARGET, (socket) => socket.on("error", () => {})); } catch {}',
    failures: 'loadwright_ws_failed',
    error: 'websocket: close 1011',
    server(turn) {
      const sockets = new WebSocketServer({ noServer: true });
      return http
        .createServer()
        .on('upgrade', (...upgrade) =>
          turn((isWell) => sockets.handleUpgrade(...upgrade, (socket) => socket.close(isWell ? 1000 : 1011))),
        );
    },
  },
};

/** Starts a server of a protocol with a fault: `errors`, `refusal`, `hang`, `death` or `none`. Returns its host and port. */
export async function serveFaulty(protocol, fault) {
  if (fault === 'refusal') return new URL(await closedUrl()).host;
  let requests = 0;
  const { port, server, sockets } = await listen(
    protocol.server((answer) => {
      if (fault === 'death' && ++requests > LIFE) {
        server.close();
        for (const socket of sockets) socket.destroy();
      } else if (fault !== 'hang') answer(fault !== 'errors');
    }),
    'http',
  );
  return `127.0.0.1:${port}`;
}
