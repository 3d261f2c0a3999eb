import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, test } from 'vitest';
import { folderWith, run } from '../support/cli.js';
import { PROTOCOLS, serveFaulty } from '../support/faulty.js';
import { CHROMIUM, newTab, textsOf } from '../support/pages.js';

async function browse(fault, scenario) {
  const options = {
    scenarios: { ui: { ...scenario, options: { browser: { type: 'chromium' } } } },
    thresholds: { browser_http_req_failed: ['rate<0.1'] },
  };
  const report = join(folderWith(), 'report.html');
  const ended = await run(
    `import { browser } from 'k6/browser';
    export const options = ${JSON.stringify(options)};
    export default async function () {
      const page = await browser.newPage();
      await page.goto('http://${await serveFaulty(PROTOCOLS.HTTP, fault)}/').catch(() => {});
      await page.close();
    }`,
    { args: [`-o=html=${report}`, '-o=markdown=a.md', '-o=junit=a.xml'] },
  );
  const { page } = await newTab();
  await page.goto(pathToFileURL(report).href);
  return { ...ended, shown: (await textsOf(page, 'main')).join() };
}

describe.skipIf(!CHROMIUM).concurrent('the verdict of a run with a browser', () => {
  test('a page that never answers fails it', async ({ expect }) => {
    const { code, stdout, read, shown } = await browse('hang', {
      executor: 'constant-vus',
      duration: '18s',
      gracefulStop: '0s',
    });
    expect(code).toBe(99);
    for (const text of [stdout, read('a.md'), read('a.xml'), shown]) {
      expect(text).toContain('target was silent from the start');
      expect(text).toContain('1 request was left unanswered');
    }
  });

  test('a page that is refused counts as a failed request', async ({ expect }) => {
    const { code, stdout, read, shown } = await browse('refusal', { executor: 'shared-iterations' });
    expect(code).toBe(99);
    for (const text of [stdout, read('a.md'), shown]) expect(text).toMatch(/ERR\\?_CONNECTION\\?_REFUSED/);
    expect(shown).not.toContain('No failed requests');
  });
});
