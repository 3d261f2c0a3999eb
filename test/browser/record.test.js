import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { describe, test } from 'vitest';
import { django, firstLineOf, serveDjango, serveOidc } from '../support/applications.js';
import { count, folderWith, loadwright, start } from '../support/cli.js';
import { closedUrl, serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const [browser, xvfb] = ['chromium', 'Xvfb'].map(systemProgram);
const DISPLAY = browser && xvfb && `:${await firstLineOf(xvfb, ['-displayfd', '1', '-nolisten', 'tcp'])}`;
const OFFLINE = 'disable-background-networking,disable-component-update,no-proxy-server';
const NO_NAMES = 'host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1';

/** Records what `act` does in the window, which it reaches through a debugging port. */
async function record(args, files, act) {
  const [cwd, TMPDIR] = [folderWith(files), folderWith()];
  const { port } = new URL(await closedUrl());
  const env = { DISPLAY, TMPDIR, K6_BROWSER_ARGS: `remote-debugging-port=${port},${OFFLINE},${NO_NAMES}` };
  const recorder = start(['record', ...args], { cwd, env });
  await recorder.printed(/Recording\./);
  const person = await chromium.connectOverCDP(`http://127.0.0.1:${port}`);
  const [page] = person.contexts().flatMap((context) => context.pages());
  page.setDefaultTimeout(120_000);
  try {
    await act(page, recorder.child);
  } finally {
    await page.close().catch(() => {});
  }
  const result = await recorder.ended;
  return { ...result, cwd, script: result.read('script.js'), leftBehind: readdirSync(TMPDIR) };
}

const replay = (cwd, env) =>
  loadwright(['run', '--quiet', '--no-history', '--vus', '5', '--iterations', '5', 'script.js'], { cwd, env });

const five = (make) => [1, 2, 3, 4, 5].map(make);

describe.skipIf(!DISPLAY).concurrent('record', () => {
  test.skipIf(!django)("five VUs log in, create, edit and delete in Django's admin", async ({ expect }) => {
    const [recorded, fresh] = await Promise.all([serveDjango(1), serveDjango(70)]);
    const rows = five((n) => `clerk${n},p&ss word-${n},Team ${n},Équipe <${n}>`);
    const files = { 'users.csv': ['username,password,name,new name', ...rows].join('\n') };
    const made = await record(['--data', 'users.csv', `${recorded.url}/admin/`], files, async (page) => {
      await page.fill('[name=username]', 'clerk0');
      await page.fill('[name=password]', 'p&ss word-0');
      await page.click('[type=submit]');
      await page.click('.model-group .addlink');
      for (const name of ['Editors', 'Équipe <1>']) {
        await page.fill('[name=name]', name);
        await page.click('[name=_save]');
        await page.locator('#result_list').getByRole('link', { name }).click();
      }
      await page.click('.deletelink');
      await page.click('[type=submit]');
      await page.waitForSelector('.success');
    });
    expect(made).toMatchObject({ code: 0, stderr: '', leftBehind: [] });
    expect(made.script).not.toMatch(/word-0|clerk0|[a-zA-Z\d]{64}/);
    expect(made.script).toContain("group('Submit Log in', ");
    expect(made.stdout).toContain('groupId, from a link of GET /admin/auth/group/');

    expect(await replay(made.cwd, { BASE_URL: fresh.url })).toMatchObject({ code: 0, stderr: '' });
    const { log, groups } = await fresh.state();
    const historyOf = (n) => log.filter(([user]) => user === `clerk${n}`);
    expect(five((n) => historyOf(n).map(([, action, name]) => [action, name]))).toEqual(
      five((n) => [
        [1, `Team ${n}`],
        [2, `Équipe <${n}>`],
        [3, `Équipe <${n}>`],
      ]),
    );
    expect(five((n) => new Set(historyOf(n).map(([, , , id]) => id)).size)).toEqual(five(() => 1));
    expect(groups).toEqual(['Auditors']);
  });

  test('five VUs log in to oidc-provider with PKCE', async ({ expect }) => {
    const [recorded, fresh] = await Promise.all([serveOidc(), serveOidc()]);
    const files = { 'users.csv': ['login', ...five((n) => `user${n}`)].join('\n') };
    const made = await record(['--data', 'users.csv', recorded.url], files, async (page) => {
      await page.click('#login');
      await page.fill('[name=login]', 'ann');
      await page.fill('[name=password]', 'recorded-password');
      await page.getByRole('button', { name: 'Sign-in' }).click();
      await page.getByRole('button', { name: 'Continue' }).click();
      await page.getByText('Hello, ann').waitFor();
    });
    expect(made).toMatchObject({ code: 0, stderr: '' });
    const [{ jti, nonce, codeChallenge }] = recorded.grants;
    for (const secret of ['recorded-password', jti, nonce, codeChallenge]) expect(made.script).not.toContain(secret);
    expect(made.stdout).not.toContain('look dynamic');

    const env = { BASE_URL: fresh.url, BASE_URL_2: fresh.issuer, PASSWORD: 'any' };
    expect(await replay(made.cwd, env)).toMatchObject({ code: 0, stderr: '' });
    expect(fresh.grants.map(({ accountId }) => accountId).sort()).toEqual(five((n) => `user${n}`));
    expect(new Set(fresh.grants.flatMap((grant) => [grant.nonce, grant.codeChallenge])).size).toBe(10);
    expect(recorded.grants).toHaveLength(1);
  });

  test('a single-page application keeps its routes, its pauses and its parallel requests', async ({ expect }) => {
    const html = `<title>Shop</title><input type="password"><button>Buy</button><script>
      document.querySelector('button').onclick = async () => {
        if (!confirm('Sure?')) return;
        history.pushState(0, '', '/cart');
        await new Promise((resolve) => setTimeout(resolve, 700));
        new EventSource('/events');
        await Promise.all([fetch('/a'), fetch('/b')]);
        const { token } = await (await fetch('/pay', { method: 'POST', body: JSON.stringify({ word: document.querySelector('input').value }) })).json();
        const form = new FormData();
        form.append('photo', new File(['its bytes'], 'a.txt'));
        await fetch('/upload', { method: 'POST', body: form });
        location = '/thanks?receipt=' + token;
      };</script>`;
    const waiting = [];
    const server = await serve(({ url }, response) => {
      if (url === '/events') return response.writeHead(200, { 'content-type': 'text/event-stream' }).write(':\n\n');
      if (url === '/pay') return response.end('{"token":"r3c0rd3d-t0k3n"}');
      if (!/^\/[ab]$/.test(url))
        return response.writeHead(200, { 'content-type': 'text/html' }).end(url === '/' ? html : 'Thanks');
      if (waiting.push(response) === 2) setTimeout(() => waiting.map((each) => each.end()), 20);
    });
    const made = await record(['--har', 'kept.har', server.url], {}, async (page, recorder) => {
      page.on('dialog', (dialog) => setTimeout(() => dialog.accept(), 200));
      await page.locator('input').pressSequentially('sesame');
      await page.click('button');
      await page.getByText('Thanks').waitFor();
      recorder.kill('SIGINT');
    });
    expect(made).toMatchObject({ code: 0, stderr: '', leftBehind: [] });
    expect(made.script.match(/(?<=group\(')[^']*/g)).toEqual(['Shop', '/cart', '/thanks']);
    expect(made.script).toMatch(/sleep\([\d.]+\);\s+group\('\/cart', \(\) => \{\s+res = http.batch/);
    expect([count(made.script, "\\['GET', "), count(made.script, 'r3c0rd3d|/events|sesame')]).toEqual([2, 0]);
    expect(made.script + made.stdout).toMatch(/its bytes|lacks the file that POST \/upload uploads/);
    expect(statSync(join(made.cwd, 'kept.har')).mode & 0o777).toBe(0o600);

    await loadwright(['new', '--from', 'kept.har', 'again.js'], { cwd: made.cwd });
    const withoutOrigin = (script) => script.replace(/.*/, '');
    expect(withoutOrigin(readFileSync(join(made.cwd, 'again.js'), 'utf8'))).toBe(withoutOrigin(made.script));
  });

  test('what would lose a recording is refused before it starts', async ({ expect }) => {
    const url = await closedUrl();
    const files = { 'old.js': 'mine', 'empty.csv': 'name' };
    const refusals = [
      [[], 'record needs the URL'],
      [['script.js', url], 'The URL comes first'],
      [[url, 'old.js'], 'old.js already exists'],
      [[url, 'old.js/a.js'], 'Cannot write old.js/a.js'],
      [[url, '--data', 'empty.csv'], 'at least one row'],
      [[url], 'needs a display', { DISPLAY: '', WAYLAND_DISPLAY: '' }],
      [[url], 'ERR_CONNECTION_REFUSED. Is the server running?'],
    ];
    for (const [args, message, env] of refusals) {
      const settings = { DISPLAY, K6_BROWSER_ARGS: `${OFFLINE},${NO_NAMES}`, ...env };
      const { code, stderr, read } = await loadwright(['record', ...args], { files, env: settings });
      expect([code, stderr, read('old.js'), read('script.js')]).toEqual([
        104,
        expect.stringContaining(message),
        'mine',
        undefined,
      ]);
    }
  });
});
