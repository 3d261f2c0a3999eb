import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { RequestTimeout, ResponseTooLarge, ServiceClient, sendOnce } from '../../src/service-http/client.ts';
import { certificate, serve } from '../support/servers.js';

test('HTTPS goes through a proxy in a tunnel', async () => {
  const tls = await certificate('localhost');
  const server = await serve(undefined, tls);
  const asked = [];
  const proxy = createServer().on('connect', ({ url, headers }, socket) => {
    asked.push([url, headers['proxy-authorization']]);
    socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connect(server.port, '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close());
  const client = new ServiceClient('x', {
    headers: {},
    tls: { ca: tls.cert },
    proxy: new URL(`http://a:b@127.0.0.1:${proxy.address().port}`),
  });
  const { body } = await client.post(new URL(`https://localhost:${server.port}/write`), Buffer.from('line'));
  expect([String(body), String(server.requests[0].body), asked]).toEqual([
    'ok',
    'line',
    [[`localhost:${server.port}`, 'Basic YTpi']],
  ]);
});

test('HTTPS to a server without TLS is told in plain words', async () => {
  const { port } = await serve();
  const posted = new ServiceClient('x', { headers: {} }).post(new URL(`https://127.0.0.1:${port}`), Buffer.alloc(0));
  await expect(posted).rejects.toThrow('its URL should start with http://');
});

test('HTTP_PROXY applies, with its credentials, but not to loopback', async () => {
  const [proxy, local] = [await serve(), await serve()];
  const env = { HTTP_PROXY: `http://a:b@127.0.0.1:${proxy.port}` };
  await sendOnce({ url: new URL('http://backend.test/x?y=1') }, { env });
  await sendOnce({ url: new URL(local.url) }, { env });
  expect(proxy.requests).toMatchObject([
    { url: 'http://backend.test/x?y=1', headers: { host: 'backend.test', 'proxy-authorization': 'Basic YTpi' } },
  ]);
  expect(local.requests).toHaveLength(1);
});

test('a proxy that refuses the tunnel, and a bad proxy variable, are reported in words', async () => {
  const proxy = createServer().on('connect', (_, socket) => socket.end('HTTP/1.1 407 No\r\n\r\n'));
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => proxy.close());
  const through = (HTTPS_PROXY) => sendOnce({ url: new URL('https://backend.test') }, { env: { HTTPS_PROXY } });
  await expect(through(`127.0.0.1:${proxy.address().port}`)).rejects.toThrow('status 407');
  await expect(through('socks5://127.0.0.1:1')).rejects.toThrow('HTTPS_PROXY must be');
});

test('the timeout covers a body that stalls, unless the body is optional', async () => {
  const url = new URL((await serve((_, response) => response.writeHead(202).write('a'))).url);
  await expect(sendOnce({ url }, { timeout: 50 })).rejects.toThrow(RequestTimeout);
  expect(await sendOnce({ url, wantsBody: () => 'optional' }, { timeout: 1000 })).toMatchObject({ status: 202 });
});

test('a body over the limit fails the request, or is dropped if it is optional', async () => {
  const url = new URL((await serve((_, response) => response.end('x'.repeat(2 ** 20 + 1)))).url);
  await expect(sendOnce({ url })).rejects.toThrow(ResponseTooLarge);
  expect((await sendOnce({ url, wantsBody: () => 'optional' })).body).toHaveLength(0);
  expect((await sendOnce({ url }, { maxBodyBytes: 2 ** 21 })).body).toHaveLength(2 ** 20 + 1);
});

test('credentials in a URL are sent, and a redirect is not followed', async () => {
  const server = await serve((_, response) => response.writeHead(302, { location: '/next' }).end());
  const { status } = await sendOnce({ url: new URL(`http://a:b@127.0.0.1:${server.port}`) });
  expect([status, server.requests.map(({ headers }) => headers.authorization)]).toEqual([302, ['Basic YTpi']]);
});
