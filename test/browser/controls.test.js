import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith, loadwright, start } from '../support/cli.js';
import { ask, CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';

const files = {
  'script.js': `import { sleep } from 'k6';
    export const options = { scenarios: { main: { executor: 'externally-controlled', vus: 1, maxVUs: 2, duration: '2m' } } };
    export default () => { if (__ITER === 0) console.log('VU ' + __VU); sleep(0.1); };`,
  'plain.js': `import { sleep } from 'k6'; export const options = { duration: '2m' }; export default () => sleep(0.1);`,
};

async function dashboard(script, port = 0, env = {}) {
  const run = start(['run', '--address=127.0.0.1:0', '--out', `web-dashboard=port=${port}`, script], { files, env });
  const [, url] = await run.printed(/web-dashboard \((http:\S+)\)/);
  await run.printed(/running \(/);
  const order = async (body, headers) =>
    (
      await ask(`${url}/control`, {
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json', ...headers },
      })
    ).status;
  return { ...run, url, order };
}

const PROXIED = { 'x-forwarded-for': '192.0.2.1' };

test.skipIf(!CHROMIUM)(
  'the dashboard scales, pauses and stops its run, and tells of the next on its port',
  async () => {
    const [run, { page, faults }] = await Promise.all([dashboard('script.js'), newTab()]);
    const press = (name) => page.getByRole('button', { name, exact: true }).click();
    await page.goto(run.url);
    await page.getByLabel('VUs', { exact: true }).fill('3');
    await press('Scale');
    await run.printed(/VU 3/);
    await press('Pause');
    await run.printed(/The test is paused/);
    await press('Resume');
    await run.printed(/The test goes on/);
    expect(await fitsPhone(page)).toBe(true);
    expect(await run.order({ stopped: true }, { ...PROXIED, authorization: 'Bearer ' })).toBe(403);
    await press('Stop');
    await press('Yes, stop the run');
    expect(await run.ended).toMatchObject({
      code: 103,
      stderr: expect.stringContaining('stopped through the dashboard'),
    });
    await page.getByRole('heading', { name: 'Failed' }).waitFor();
    expect(await page.locator('#controls').count()).toBe(0);

    const next = await dashboard('plain.js', new URL(run.url).port, { LOADWRIGHT_DASHBOARD_TOKEN: 'secret' });
    await page.getByText('A new run has this address now').waitFor();
    expect(await textsOf(page, 'h1')).toEqual(['script.js']);
    await page.getByRole('link', { name: 'Show the new run' }).click();
    await page.getByRole('heading', { name: 'plain.js' }).waitFor();
    expect(faults).toEqual([]);

    const stop = { stopped: true };
    const refused = await Promise.all([
      next.order(stop, { origin: 'http://elsewhere.test' }),
      next.order(stop, { origin: 'null' }),
      next.order(stop, { host: 'elsewhere.test' }),
      next.order(stop, { 'content-type': 'text/plain' }),
      next.order(stop, PROXIED),
      next.order(stop, { ...PROXIED, authorization: 'Bearer wrong' }),
      next.order({ ...stop, startedAt: 1 }),
      next.order({ vus: 5 }),
      next.order({ stop: true }),
    ]);
    expect(refused).toEqual([403, 403, 403, 415, 401, 401, 409, 400, 400]);
    await page.setExtraHTTPHeaders(PROXIED);
    await page.reload();
    await page.getByLabel('Token').fill('secret');
    await press('Stop');
    await press('Yes, stop the run');
    expect((await next.ended).code).toBe(103);
  },
);

test.skipIf(!CHROMIUM)('capacity writes a page', async () => {
  const cwd = folderWith({
    'a.js': "export const options = { thresholds: { iteration_duration: ['p(95)<9000'] } }; export default () => {};",
  });
  const args = [
    'capacity',
    '--step-duration=200ms',
    '--cool-down=0',
    '--start-rate=12.5',
    '--max-rate=25',
    '-o',
    'found.html',
    'a.js',
  ];
  const [{ page, faults }] = await Promise.all([newTab(), loadwright(args, { cwd })]);
  await page.goto(pathToFileURL(`${cwd}/found.html`).href);
  expect(await textsOf(page, '#verdict h2')).toEqual(['Capacity: at least 25 iterations/s']);
  expect(await textsOf(page, '#steps td:nth-child(2)')).toEqual(['12.5/s', '25/s']);
  expect([await page.locator('#curve canvas').count(), await fitsPhone(page), faults]).toEqual([3, true, []]);
});

test.skipIf(!CHROMIUM)('ab writes a page with the pairs, on which a URL stays text', async () => {
  const script = `import { sleep } from 'k6'; export default () => sleep(__ENV.BASE_URL === 'old' ? 0.01 : 0.02);`;
  const cwd = folderWith({ 'a.js': script });
  const args = ['ab', 'a.js', '--base=old', '--candidate=<b>new</b>', '--duration=1s', '-o', 'ab.html'];
  const [{ page, faults }] = await Promise.all([newTab(), loadwright(args, { cwd })]);
  await page.goto(pathToFileURL(`${cwd}/ab.html`).href);
  expect(await textsOf(page, '#verdict h3')).toEqual(['Base: old', 'Candidate: <b>new</b>']);
  expect((await textsOf(page, '#each-pair td:first-child'))[0]).toMatch(/ s, (base|candidate) first$/);
  expect([await page.locator('#pairs canvas').count(), await fitsPhone(page), faults]).toEqual([6, true, []]);
});
