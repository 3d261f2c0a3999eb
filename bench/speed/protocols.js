import { fork, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { atLeast, CORES } from '../measure.js';
import { race } from './race.js';
import { bareNode, scripted } from './self-counting.js';

const VUS = 50;
const here = (file) => fileURLToPath(new URL(file, import.meta.url));
const PROTO = JSON.stringify(here('shop.proto'));
const MESSAGE = JSON.stringify('x'.repeat(100));

async function withServers(use) {
  const server = fork(here('protocol-server.js'));
  try {
    const [ports] = await once(server, 'message');
    spawnSync('taskset', ['-a', '-p', '-c', String(CORES[0]), String(server.pid)]);
    return await use(ports);
  } finally {
    server.kill();
  }
}

/** Each connection sends a message, checks its echo, and sends the next. */
export const websocket = ({ seconds = 10, rounds = 5 }) =>
  withServers(async (ports) => {
    const url = `'ws://127.0.0.1:${ports.ws}'`;
    const ours = (code) => () =>
      scripted(
        `import { check } from 'k6';
        const echoed = (text) => check(text, { echoed: (it) => it === ${MESSAGE} });
        ${code}`,
        seconds,
        { vus: VUS, metric: 'ws_msgs_received' },
      );
    const ratio = await race(rounds, {
      'k6/websockets': ours(`import { WebSocket } from 'k6/websockets';
        export default function () {
          const socket = new WebSocket(${url});
          socket.onopen = () => socket.send(${MESSAGE});
          socket.onmessage = ({ data }) => echoed(data) && socket.send(${MESSAGE});
          setTimeout(() => socket.close(), ${seconds * 1000});
        }`),
      'k6/ws': ours(`import ws from 'k6/ws';
        export default () => ws.connect(${url}, (socket) => {
          socket.on('open', () => socket.send(${MESSAGE}));
          socket.on('message', (data) => echoed(data) && socket.send(${MESSAGE}));
          socket.setTimeout(() => socket.close(), ${seconds * 1000});
        });`),
      ws: () =>
        bareNode(
          `const { WebSocket } = require('ws');
          for (let vu = 0; vu < ${VUS}; vu++) {
            const socket = new WebSocket(${url});
            socket.on('open', () => socket.send(${MESSAGE}));
            socket.on('message', (data) => String(data) === ${MESSAGE} && ++count && socket.send(${MESSAGE}));
          }
          setTimeout(process.exit, ${seconds * 1000});`,
          seconds,
        ),
    });
    return ['k6/websockets', 'k6/ws'].map((name) =>
      atLeast(`WebSocket messages with ${name}, against bare ws`, ratio(name, 'ws'), 0.7),
    );
  });

/** Each client has a connection of its own, and one call under way. */
export const grpc = ({ seconds = 10, rounds = 5 }) =>
  withServers(async (ports) => {
    const address = `'127.0.0.1:${ports.grpc}'`;
    const ratio = await race(rounds, {
      Loadwright: () =>
        scripted(
          `import { check } from 'k6'; import grpc from 'k6/net/grpc';
          const client = new grpc.Client();
          client.load([], ${PROTO});
          export default function () {
            if (__ITER === 0) client.connect(${address}, { plaintext: true });
            const answer = client.invoke('shop.Shop/GetProduct', { id: 7, currency: 'EUR' });
            check(answer, { found: ({ message }) => message.id === 7 });
          }`,
          seconds,
          { vus: VUS },
        ),
      'grpc-js': () =>
        bareNode(
          `const grpc = require('@grpc/grpc-js');
          const { Shop } = grpc.loadPackageDefinition(require('@grpc/proto-loader').loadSync(${PROTO})).shop;
          const options = { 'grpc.use_local_subchannel_pool': 1, 'grpc.enable_channelz': 0, 'grpc.enable_http_proxy': 0 };
          for (let vu = 0; vu < ${VUS}; vu++) {
            const client = new Shop(${address}, grpc.credentials.createInsecure(), options);
            const call = () => client.GetProduct({ id: 7, currency: 'EUR' }, (_, { id }) => id === 7 && ++count && call());
            call();
          }
          setTimeout(process.exit, ${seconds * 1000});`,
          seconds,
        ),
    });
    return [atLeast('Unary gRPC calls, against bare grpc-js', ratio('Loadwright', 'grpc-js'), 0.7)];
  });
