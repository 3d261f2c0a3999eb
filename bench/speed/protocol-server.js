// A WebSocket echo and a gRPC service, which protocols.js forks. It sends their ports to its parent.
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import grpc from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { WebSocketServer } from 'ws';

const echo = new WebSocketServer({ host: '127.0.0.1', port: 0 });
echo.on('connection', (socket) => {
  socket.on('message', (data, binary) => socket.send(data, { binary })).on('error', () => {});
});
await once(echo, 'listening');

const shop = new grpc.Server();
shop.addService(loadSync(fileURLToPath(new URL('shop.proto', import.meta.url)))['shop.Shop'], {
  GetProduct: ({ request: { id } }, done) => done(null, { id, name: 'Oak table', price: 99.9, tags: ['oak', 'new'] }),
});
const port = await promisify(shop.bindAsync.bind(shop))('127.0.0.1:0', grpc.ServerCredentials.createInsecure());

process.send({ ws: echo.address().port, grpc: port });
process.on('disconnect', () => process.exit());
