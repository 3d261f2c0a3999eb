import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith, run } from '../support/cli.js';
import { CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';
import { serve } from '../support/servers.js';

test.skipIf(!CHROMIUM)(
  "the report shows the server's side, the worst window and a failed check's response",
  async () => {
    const body = '<img src=x onerror="alert(1)"></script>Sign in';
    const server = await serve(({ url }, response) =>
      response.setHeader('Server-Timing', 'db;dur=1').end(url === '/metrics' ? 'queue 7\n' : body),
    );
    const file = join(folderWith(), 'report.html');
    const sources = ['server-timing', 'traces=http://localhost/t/{traceId}', `prometheus=${server.url}/metrics#queue`];
    await run(
      `import { check, sleep } from 'k6';
    import http from 'k6/http';
    export const options = { duration: '2s', thresholds: { checks: [{ threshold: 'rate==1', window: '1s' }] } };
    export default () => { check(http.get('${server.url}/me'), { 'is signed in': false }); sleep(0.1); };`,
      { args: [...sources.map((source) => `--observe=${source}`), `-ohtml=${file}`] },
    );
    const { page, faults } = await newTab();
    await page.goto(pathToFileURL(file).href);
    expect((await textsOf(page, '.thresholds li'))[0]).toMatch(/rate==1 in every 1s at worst, from 0s to \ds/);
    expect((await textsOf(page, '#server h3'))[0]).toBe('server_queue');
    expect((await textsOf(page, '#server-timing tbody tr'))[0]).toContain('db');
    expect(await page.locator('#traces a').first().getAttribute('href')).toMatch(
      /^http:\/\/localhost\/t\/[0-9a-f]{32}$/,
    );
    await page.locator('#failures summary').click();
    expect((await textsOf(page, '#failures pre')).filter((text) => text.endsWith(body))).toHaveLength(3);
    expect([await fitsPhone(page), faults]).toEqual([true, []]);
  },
);
