import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, test } from 'vitest';
import { loadwright, ROOT, start } from '../support/cli.js';

const demo = start(['demo', '--port', '0']);
const [url, port] = await demo.printed(/http:\/\/127\.0\.0\.1:(\d+)/);
afterAll(() => demo.child.kill());

async function call(method, path, { token, body } = {}) {
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(url + path, { method, headers, body: body && JSON.stringify(body) });
  return { status: response.status, ...(await response.json().catch(() => ({}))) };
}

describe.concurrent('the demo API', () => {
  test('logs in, refreshes tokens, and keeps a cart', async ({ expect }) => {
    expect(await call('POST', '/login', { body: { username: 'ada', password: 'wrong' } })).toMatchObject({
      status: 401,
    });
    const { refresh_token } = await call('POST', '/login', { body: { username: 'ada', password: 'demo' } });
    expect(await call('GET', '/me', { token: refresh_token })).toMatchObject({ status: 401 });
    const { access_token: token } = await call('POST', '/token', { body: { refresh_token } });
    expect(await call('GET', '/me', { token })).toEqual({ status: 200, username: 'ada' });

    const { price } = await call('GET', '/products/3');
    await call('POST', '/cart', { token, body: { productId: 3, quantity: 2 } });
    expect(await call('POST', '/cart', { token, body: { productId: 99 } })).toMatchObject({ status: 404 });
    expect(await call('POST', '/checkout', { token })).toMatchObject({ status: 201, total: 2 * price });
    expect(await call('GET', '/cart', { token })).toEqual({ status: 200, items: [], total: 0 });
  });

  test('gives the delays and errors that are asked for', async ({ expect }) => {
    const paths = ['/status/418', '/products?errors=1', '/products?errors=0', '/delay/soon', '/nowhere', '/login'];
    const statuses = await Promise.all(paths.map(async (path) => (await call('GET', path)).status));
    expect(statuses).toEqual([418, 503, 200, 400, 404, 405]);
    const before = performance.now();
    await call('GET', '/delay/100?delay=100');
    expect(performance.now() - before).toBeGreaterThan(195);
  });

  test('says when its port is taken', async ({ expect }) => {
    expect(await loadwright(['demo', '--port', port])).toMatchObject({
      code: 104,
      stderr: expect.stringContaining('in use'),
    });
  });

  test.for(readdirSync(join(ROOT, 'examples')))('examples/%s passes against it', async (name, { expect }) => {
    const { code, stdout, stderr } = await loadwright(['run', '-e', `BASE_URL=${url}`, join(ROOT, 'examples', name)]);
    expect({ code, stderr }).toEqual({ code: 0, stderr: expect.not.stringContaining('level=error') });
    expect(stdout).toMatch(/checks_succeeded\.+: 100\.00%/);
  });
});
