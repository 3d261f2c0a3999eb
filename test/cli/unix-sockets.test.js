import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { WebSocketServer } from 'ws';
import { afterFile } from '../support/clean-up.js';
import { folderWith, loadwright, pass, run } from '../support/cli.js';
import { certificate, serve } from '../support/servers.js';

const folder = folderWith();

async function onSocket(name, server, backlog) {
  const path = join(folder, name);
  await once(server.listen({ path, backlog }), 'listening');
  afterFile(() => server.close());
  return path;
}

const LARGE = 150_000;
function answer({ url, headers }, response) {
  if (url === '/moved') response.writeHead(301, { location: `http://${headers.host}/here` });
  if (url === '/away') response.writeHead(301, { location: `unix:${plain}` });
  if (url === '/large') setTimeout(() => response.end('x'.repeat(LARGE)), 20);
  else response.end(`${headers.host ?? headers[':authority']}${url} ${headers.authorization ?? ''}`.trim());
}
const server = http.createServer(answer);
new WebSocketServer({ server }).on('connection', (socket) => socket.send('hello'));
const plain = await onSocket('plain.sock', server, 1);
const tls = await certificate('secure.test');
const secure = await onSocket('secure.sock', http2.createSecureServer(tls, answer));

describe.concurrent('a Unix socket', () => {
  test('that hosts names takes HTTP, TLS and WebSockets, past any proxy', async ({ expect }) => {
    const proxy = await serve();
    const { said, metrics } = await pass(
      `import exec from 'k6/execution';
      import http from 'k6/http';
      import ws from 'k6/ws';
      export const options = {
        hosts: { '*.app.test': 'unix:${plain}', 'secure.test:443': 'unix://${secure}', 'gone.test': 'unix:gone.sock' },
        blockHostnames: ['blocked.app.test'],
        blacklistIPs: ['10.0.0.0/8'],
        batchPerHost: 0,
      };
      export default async function () {
        const moved = http.get('http://ann:pw@www.app.test/moved');
        const secure = http.get('https://secure.test/');
        say(moved.body, moved.remote_ip, moved.remote_port, secure.body, secure.proto);
        say(['gone.test', 'blocked.app.test', 'www.app.test/away'].map((rest) => http.get('http://' + rest).error));
        say(http.batch(Array(20).fill('http://many.app.test/')).filter(({ status }) => status === 200).length);
        ws.connect('ws://www.app.test/', (socket) => socket.on('message', (text) => (say(text), socket.close())));
        // An answer that comes while the thread is held up is one that the clock would look at.
        const large = http.asyncRequest('GET', 'http://www.app.test/large');
        /^(a+)+$/.test('a'.repeat(24) + 'b');
        say((await large).body.length, exec.test.options.hosts['gone.test']);
      }`,
      {
        files: { 'ca.pem': tls.cert },
        env: { SSL_CERT_FILE: 'ca.pem', HTTP_PROXY: proxy.url, HTTPS_PROXY: proxy.url },
      },
    );
    expect(said).toEqual([
      [`www.app.test/here Basic ${btoa('ann:pw')}`, '', 0, 'secure.test/', 'HTTP/2.0'],
      [
        'dial: there is no such Unix socket',
        'hostname is in a blocked pattern (blocked.app.test)',
        expect.stringMatching(/^invalid URL: .* For a Unix socket, use --unix-socket/),
      ],
      20,
      'hello',
      [LARGE, 'unix:gone.sock'],
    ]);
    expect(metrics.data_received.count).toBeGreaterThan(LARGE);
    expect(proxy.sockets).toEqual([]);
  });

  test('takes every connection under --unix-socket, unless loopback is blacklisted', async ({ expect }) => {
    const args = ['run', '--quiet', '--no-history', '-i1', '--unix-socket', plain, 'http://any.test/'];
    const [open, blocked] = await Promise.all([loadwright(args), loadwright([...args, '--blacklist-ip=127.0.0.0/8'])]);
    expect([open.code, blocked.code]).toEqual([0, 99]);
    expect(blocked.stderr).toContain('IP is in a blacklisted range');
  });

  test('with a path that the system would cut short is refused', async ({ expect }) => {
    const { code, stderr } = await run('export default () => {}', {
      args: ['--unix-socket', join(folder, 'x'.repeat(300))],
    });
    expect([code, stderr]).toEqual([104, expect.stringMatching(/--unix-socket: .* at most \d+ bytes/)]);
  });
});
