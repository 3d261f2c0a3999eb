import { chmodSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test, vi } from 'vitest';
import { folderWith, loadwright, start } from '../support/cli.js';
import { ask, CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';
import { serve } from '../support/servers.js';

const MARKUP = '</script><img src=x onerror=window.injected=1><!--<script>';
const ONE_REQUEST = "import http from 'k6/http'; export default () => void http.get(__ENV.URL);";

/** Goes on until the server says `stop`. */
const SCRIPT = `
import http from 'k6/http';
import { check, sleep } from 'k6';
export const options = {
  cloud: { name: ${JSON.stringify(`shop ${MARKUP}`)} },
  thresholds: { http_req_failed: ['rate<0.01'], http_req_duration: ['p(95)<60000'] },
};
export default function () {
  for (let body; body !== 'stop'; sleep(0.05)) {
    const broken = http.get(__ENV.URL + '/broken?api_key=hunter2', { headers: { Authorization: 'Bearer hunter2' } });
    check(broken, { ${JSON.stringify(MARKUP)}: (r) => r.status === 200, answered: () => true });
    http.get(__ENV.URL + '/twice');
    body = http.get(__ENV.URL + '/twice').body;
    http.get(__ENV.URL + '/' + 'long'.repeat(40));
  }
}`;

test.skipIf(!CHROMIUM)('the dashboard follows a run to its end, and the report shows the same', async () => {
  let answer = 'go on';
  const target = await serve(({ url }, response) =>
    url.startsWith('/broken') ? response.writeHead(503).end(MARKUP) : response.end(answer),
  );
  const folder = folderWith();
  const { page, faults } = await newTab();
  const run = start(['run', '--out', `html=${join(folder, 'report.html')}`, 'script.js'], {
    files: { 'script.js': SCRIPT },
    env: {
      URL: target.url,
      K6_WEB_DASHBOARD: 'true',
      K6_WEB_DASHBOARD_PORT: '0',
      K6_WEB_DASHBOARD_EXPORT: 'export.html',
    },
  });
  const [, url] = await run.printed(/web-dashboard \((http:\S+)\)/);
  expect((await ask(url, { headers: { host: 'elsewhere.test' } })).status).toBe(403);
  expect((await ask(`${url}/events`, { headers: { origin: 'http://elsewhere.test' } })).status).toBe(403);

  await page.goto(url);
  await page.getByText('1 of 2 thresholds would fail if the run ended now').waitFor();
  const requests = async () => Number((await textsOf(page, '#figures dd'))[0].replaceAll(',', ''));
  const before = await requests();
  await page.locator('#failures summary').first().click();
  await expect.poll(requests, { timeout: 30_000 }).toBeGreaterThan(before);
  answer = 'stop';

  // The tab is still open, and does not hold the process.
  const { code, read } = await run.ended;
  expect(code).toBe(99);
  await page.getByText('1 of 2 thresholds was crossed').waitFor();
  expect(await requests()).toBe(target.requests.length);
  expect(await page.locator('#failures details[open]').count()).toBe(1);
  expect(await page.getByRole('alert').count()).toBe(0);
  const live = await textsOf(page, 'main');

  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('Save report').click()]);
  await download.saveAs(join(folder, 'saved.html'));
  for (const name of ['saved.html', 'report.html']) {
    await page.goto(pathToFileURL(join(folder, name)).href);
    expect(await textsOf(page, 'main')).toEqual(live);
  }
  const html = readFileSync(join(folder, 'report.html'), 'utf8');
  expect(read('export.html')).toBe(html);
  expect(html).not.toContain('hunter2');

  expect(await textsOf(page, 'h1')).toEqual([`shop ${MARKUP}`]);
  expect((await textsOf(page, 'h2')).join()).toMatch(
    /^Failed,Findings,Over time,Against load,Latency distribution,Endpoints,Checks,Failures,Generator health,/,
  );
  expect((await textsOf(page, '.thresholds li'))[0]).toBe('http_req_failed rate<0.0125%');
  expect(await page.locator('#timeline canvas').count()).toBe(4);
  expect(await textsOf(page, '#checks td.main')).toEqual([MARKUP, 'answered']);
  expect((await textsOf(page, '#failures pre'))[1]).toMatch(/^HTTP 503 .*<\/script><img src=x/);
  expect(await page.evaluate(() => [window.injected, document.images.length])).toEqual([undefined, 0]);

  const paths = async () => (await textsOf(page, '#endpoints td.main')).map((text) => text.split('/')[3].slice(0, 4));
  const sortBy = (name) => page.locator('#endpoints').getByRole('button', { name }).click();
  await sortBy('Requests');
  expect((await paths())[0]).toBe('twic');
  await sortBy('Endpoint');
  expect(await paths()).toEqual(['brok', 'long', 'twic']);
  await sortBy('Endpoint');
  expect(await paths()).toEqual(['twic', 'long', 'brok']);

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(background).not.toBe(light);
  await page.getByLabel('Switch between light and dark').click();
  await expect.poll(background).toBe(light);
  await page.locator('#failures summary').first().click();
  expect(await fitsPhone(page)).toBe(true);
  expect(faults).toEqual([]);

  // The policy would stop a request, should the page ever make one.
  const seen = target.requests.length;
  expect(
    await page.evaluate(
      (to) =>
        fetch(to, { mode: 'no-cors' }).then(
          () => 'sent',
          () => 'refused',
        ),
      target.url,
    ),
  ).toBe('refused');
  expect(target.requests).toHaveLength(seen);
});

test.concurrent('a port in use or an unwritable path fails before the load, and leaves an old report alone', async () => {
  const target = await serve();
  const options = { files: { 'script.js': ONE_REQUEST, 'old.html': 'old' }, env: { URL: target.url } };
  const [taken, unwritable] = await Promise.all([
    loadwright(['run', '--out', `web-dashboard=port=${target.port}&export=old.html`, 'script.js'], options),
    loadwright(['run', '--out', 'html=missing/report.html', 'script.js'], options),
  ]);
  expect(taken).toMatchObject({ code: 104, stderr: expect.stringMatching(/it is in use\. K6_WEB_DASHBOARD_HOST/) });
  expect(taken.read('old.html')).toBe('old');
  expect(unwritable).toMatchObject({ code: 104, stderr: expect.stringContaining('cannot write missing/report.html') });
  expect(target.requests).toEqual([]);
});

test.concurrent('port -1 serves nothing, and still exports', async () => {
  const { code, stdout, read } = await loadwright(
    ['run', '--out', 'web-dashboard=port=-1&export=out.html', 'script.js'],
    {
      files: { 'script.js': 'export default () => {};' },
    },
  );
  expect([code, stdout.includes('http://')]).toEqual([0, false]);
  expect(read('out.html')).toMatch(/"status":"passed".*"subject":"iterations"/);
});

test.concurrent.skipIf(process.platform !== 'linux')('OPEN hands the address to the desktop', async () => {
  const bin = folderWith({ 'xdg-open': '#!/bin/sh\necho "$1" > opened\n' });
  chmodSync(join(bin, 'xdg-open'), 0o755);
  const { stdout, read } = await loadwright(['run', '--out', 'web-dashboard=port=0', 'script.js'], {
    files: { 'script.js': 'export default () => {};' },
    env: { K6_WEB_DASHBOARD_OPEN: 'true', PATH: `${bin}${delimiter}${process.env.PATH}` },
  });
  expect(stdout).toContain(`(${(await vi.waitUntil(() => read('opened'), 30_000)).trim()})`);
});
