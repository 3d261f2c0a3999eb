import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { WebSocketServer } from 'ws';
import { serveGrpc } from './grpc.js';
import { answerHttp } from './http.js';

const PLAIN_PORTS = [80, 8080, 10000];
const HTTP_PORT = 9001;
const GRPC_PORT = 9002;
const TLS_PORT = 443;
const TLS_HANDSHAKE = 22;

function portFor(first) {
  if (first[0] === TLS_HANDSHAKE) return TLS_PORT;
  if (String(first).startsWith('PRI ')) return GRPC_PORT;
  return /^[A-Z]+ \S+ HTTP/.test(first) ? HTTP_PORT : undefined;
}

/** The examples use one port for several protocols, so the first bytes choose the server. Any other protocol is echoed. */
function route(socket) {
  socket.on('error', () => {});
  socket.once('data', (first) => {
    const port = portFor(first);
    const server = port ? net.connect(port, '127.0.0.1').on('error', () => socket.destroy()) : socket;
    server.write(first);
    socket.pipe(server);
    if (port) server.pipe(socket);
  });
}

/** Echoes, and hangs up after a while, since some examples wait for the server to. */
function echoMessages(socket) {
  socket.on('error', () => {}).on('message', (data, binary) => socket.send(data, { binary }));
  setTimeout(() => socket.close(1000), 12_000);
}

/** Serves HTTP, WebSockets, gRPC and a TCP echo for every host, with and without TLS. */
export async function startMocks({ identity, jslib }) {
  const web = http.createServer((request, response) => answerHttp(request, response, jslib));
  new WebSocketServer({ server: web }).on('connection', echoMessages);
  const servers = [
    web.listen(HTTP_PORT),
    tls.createServer({ ...identity, ALPNProtocols: ['http/1.1', 'h2'] }, route).listen(TLS_PORT),
    ...PLAIN_PORTS.map((port) => net.createServer(route).listen(port)),
  ];
  await Promise.all([...servers.map((server) => once(server, 'listening')), serveGrpc(GRPC_PORT)]);
}
