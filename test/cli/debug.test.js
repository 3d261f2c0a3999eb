import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, test } from 'vitest';
import { count, folderWith, loadwright, start } from '../support/cli.js';
import { closedUrl, serve } from '../support/servers.js';

let url;
beforeAll(async () => {
  ({ url } = await serve((request, response) => {
    const [, path] = request.url.split(/[/?]/);
    if (path === 'moved') response.writeHead(302, { Location: '/ok' }).end();
    else if (path === 'broken')
      response.writeHead(500, { 'Set-Cookie': 'sid=cookie-value' }).end(`\u001b[2Jno ${'x'.repeat(9000)}`);
    else response.end(JSON.stringify({ path, token: 'token-value' }));
  }));
});

const HEAD = "import http from 'k6/http'; import { check, group, sleep } from 'k6'; const U = __ENV.U;\n";
const debug = async (script, ...args) => {
  const result = await loadwright(['debug', `-eU=${url}`, ...args, 'script.js'], {
    files: { 'script.js': HEAD + script },
  });
  return { ...result, text: result.stdout.replaceAll(url, '').replace(/ {2}[\d.]+(µs|ms|s)\b/g, '  TIME') };
};

describe.concurrent('loadwright debug', () => {
  test('runs each scenario once, in turn and without sleeps, and lists requests under their groups', async ({
    expect,
  }) => {
    const { code, text } = await debug(`
      export const options = {
        minIterationDuration: '1h',
        thresholds: { http_req_duration: ['max<0'] },
        scenarios: {
          late: { executor: 'constant-vus', vus: 50, duration: '1h', startTime: '1h', exec: 'late' },
          early: { executor: 'constant-arrival-rate', rate: 50, duration: '1h', preAllocatedVUs: 9 },
        },
      };
      export function setup() { http.get(U + '/seed'); }
      export function late() { console.log('hello'); check(1, { alone: true }); }
      export default function () {
        group('shop', () => {
          check(http.get(U + '/moved'), { first: true, second: true });
          sleep(3600);
          group('cart', () => check(http.post(U + '/cart').json(), { 'of its JSON': true }));
        });
      }`);
    expect(text).toBe(`
  setup
    ✓ GET /seed  200  TIME

  scenario early
    shop
      ✓ GET /moved  302  TIME
      ✓ GET /ok  200  TIME  ✓ first  ✓ second
      cart
        ✓ POST /cart  200  TIME  ✓ of its JSON

  scenario late
    log: hello
    ✓ alone

  4 requests, 4 checks, 1h0m0s of sleep skipped
  ✓ passed

`);
    expect(code).toBe(0);
  });

  const FAILING = `export default function () {
    const body = JSON.stringify({ password: 'password-value', note: 'kept' });
    http.post(U + '/broken?api_key=key-value', body, { headers: { Authorization: 'Bearer ' + __ENV.NONE } });
  }`;

  test('a failed request shows its line and its exchange, redacted and cut', async ({ expect }) => {
    const { code, text, read } = await debug(FAILING, '--out', 'html=page.html');
    expect(code).toBe(99);
    for (const part of [
      '✗ POST /broken?api_key=***  500',
      '> 4 | ',
      'script.js:4:',
      '"note": "kept"',
      '< 500',
      '\\u001b[2Jno xxx',
    ])
      expect(text).toContain(part);
    expect(text).toContain('Authorization header holds the text "undefined"');
    expect(text).toContain('(cut; the whole body has 9.0 kB)');
    expect(text.length).toBeLessThan(3500);
    for (const shown of [text, read('page.html')]) expect(shown).not.toMatch(/(key|password|cookie)-value/);
    expect(read('page.html')).toContain('x'.repeat(9000));
  });

  test('--show-credentials shows all but what a secret source gave', async ({ expect }) => {
    const { text, read } = await debug(
      `import secrets from 'k6/secrets';
      export default async function () {
        const pin = await secrets.get('pin');
        check(http.post(U + '/broken?a=' + pin, { password: 'password-value', b: pin }), { [pin]: false });
      }`,
      '--show-credentials',
      '--secret-source=mock=pin=from-the-source',
      '-o=html=page.html',
    );
    for (const shown of [text, read('page.html')]) {
      expect(shown).toContain('password=password-value');
      expect(shown).toContain('sid=cookie-value');
      expect(shown).not.toContain('from-the-source');
    }
  });

  test('a failed check shows the response that it was given, also in a batch or long after', async ({ expect }) => {
    const { code, text } = await debug(`export default function () {
      const [a, b] = http.batch([U + '/a', U + '/b']);
      check(a, { 'of a': false });
      check(b, { 'of b': true });
      http.get(U + '/c');
      check(b, { late: false });
    }`);
    expect(code).toBe(99);
    expect(text).toContain('✗ GET /a  200  TIME  ✗ of a');
    expect(text).toContain('✓ GET /b  200  TIME  ✓ of b');
    expect(text).toMatch(/✓ GET \/c {2}200 {2}TIME\n {4}✗ late\n.*> 7 \|.*> GET \/b.*"path": "b"/s);
    expect(text).toContain('✗ failed: 2 checks failed');
    expect(text).not.toContain('token-value');
  });

  test('an exception in one scenario of two fails it, and shows the request before', async ({ expect }) => {
    const { code, text } = await debug(`
      const executor = 'per-vu-iterations';
      export const options = { scenarios: { a: { executor, exec: 'bad' }, b: { executor } } };
      export function bad() { http.get(U + '/list').json().items.length; }
      export default function () { http.get(U + '/after'); }`);
    expect(code).toBe(107);
    expect(text).toMatch(/✗ TypeError.*> 5 \|.*The last request before it.*"path": "list".*scenario b.*\/after/s);
  });

  test('a refused connection fails it, on any protocol, and an expected status does not', async ({ expect }) => {
    const closed = await closedUrl();
    const { code, text } = await debug(`import ws from 'k6/ws';
      export default function () {
        http.get(U + '/broken', { responseCallback: http.expectedStatuses(500) });
        http.get('${closed}/');
        try { ws.connect('${closed.replace('http', 'ws')}/', () => {}); } catch {}
      }`);
    expect(code).toBe(99);
    expect(text).toContain('✓ GET /broken  500');
    expect(text).toMatch(/✗ GET \S+ {2}no response.*refused.*✗ WEBSOCKET ws:/s);
    expect(text).toContain('3 requests (2 failed)');
  });

  test('--keep-sleeps lets the script wait', async ({ expect }) => {
    const script =
      'export default function () { const t = Date.now(); sleep(0.2); check(0, { waited: Date.now() - t > 150 }); }';
    expect((await debug(script, '--keep-sleeps')).code).toBe(0);
  });

  test('a script that loops gets its sleeps back', async ({ expect }) => {
    const { text } = await debug('export default function () { for (let i = 0; i < 1002; i++) sleep(0.01); }');
    expect(text).toMatch(/seems to loop.* 10s of sleep skipped/s);
  });

  test('refuses another output, and a page in place of the script', async ({ expect }) => {
    const script = 'export default function () {}';
    expect((await debug(script, '--out=json=a.json')).stderr).toContain('debug writes only a page');
    const { code, read } = await debug(script, '--out=html=script.js');
    expect([code, read('script.js')]).toEqual([104, HEAD + script]);
  });

  test('--watch runs again when an import or a data file is saved, and outlives an error', async ({ expect }) => {
    const cwd = folderWith({
      'script.js':
        "import { word } from './lib.js'; const data = open('data.txt'); export default () => console.log(word + data);",
      'lib.js': 'export const word = ;',
      'data.txt': '1',
    });
    const { child, printed, ended } = start(['debug', '--watch', 'script.js'], { cwd });
    await printed(/Waiting for changes.*lib\.js:1|lib\.js:1.*Waiting for changes/s);
    writeFileSync(join(cwd, 'lib.js'), "export const word = 'mended';");
    await printed(/mended1.*Waiting/s);
    writeFileSync(join(cwd, 'data.txt'), '22');
    await printed(/data\.txt has changed.*mended22.*Waiting/s);
    child.kill('SIGINT');
    const { code, stdout } = await ended;
    expect([code, count(stdout, 'passed')]).toEqual([105, 2]);
  });
});
