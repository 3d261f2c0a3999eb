// Socket.IO through the npm package `socket.io-client`: each VU stays connected, and its events go into metrics.
// Beside it, run `npm install socket.io socket.io-client` and `node chat-server.js`, then: loadwright run socket-io.js
import { check, sleep } from 'k6';
import { Counter, Trend } from 'k6/metrics';
import { io } from 'socket.io-client' with { shared: 'worker' };

const CHAT_URL = __ENV.CHAT_URL || 'http://127.0.0.1:3457';

const delivery = new Trend('chat_delivery', true);
const disconnects = new Counter('chat_disconnects');

export const options = {
  vus: 4,
  iterations: 12,
  setupVU: 'join',
  teardownVU: 'leave',
  thresholds: { checks: ['rate==1'], chat_delivery: ['p(95)<5000'], chat_disconnects: ['count==0'] },
};

export async function join() {
  // Without forceNew, the VUs of a worker would share one connection, since they share the package.
  const socket = io(CHAT_URL, { forceNew: true, transports: ['websocket'], reconnection: false });
  await new Promise((resolve, reject) => socket.once('connect', resolve).once('connect_error', reject));
  // These run as the events come, also while the VU sleeps.
  socket.on('message', ({ sentAt }) => delivery.add(Date.now() - sentAt));
  socket.on('disconnect', (reason) => reason === 'io client disconnect' || disconnects.add(1));
  return socket;
}

export default async function (_data, socket) {
  const answer = await socket
    .timeout(10_000)
    .emitWithAck('message', { text: `Hello from ${__VU}`, sentAt: Date.now() });
  check(answer, { 'message was taken': (value) => value === 'ok' });
  sleep(0.1);
}

export function leave(_data, socket) {
  socket.close();
}
