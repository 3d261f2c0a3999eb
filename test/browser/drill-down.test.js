import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { shell } from '../../src/report/page/html.ts';
import { embedded } from '../../src/report/page/pages.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { folderWith } from '../support/cli.js';
import { CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';
import { recorded } from '../support/records.js';
import { shopRun, traffic } from '../support/shop-run.js';

async function open(record) {
  const html = shell(new URL('../../dist/web/', import.meta.url)).join(
    embedded({ kind: 'report', run: runView(record) }),
  );
  const tab = await newTab();
  await tab.page.goto(pathToFileURL(join(folderWith({ 'report.html': html }), 'report.html')).href);
  return tab;
}

const cellsOf = async (page, section, title) => textsOf(page, `#${section} td[data-title="${title}"]`);

/** How many pixels of a chart have the colour of this name. */
const pixelsOf = (page, title, colour) =>
  page.locator(`#timeline [aria-label^="${title}"] canvas`).evaluate((canvas, name) => {
    const hex = getComputedStyle(canvas).getPropertyValue(`--${name}`).trim();
    const wanted = [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const isWanted = (at) => data[at + 3] > 100 && wanted.every((part, own) => Math.abs(data[at + own] - part) < 8);
    return data.filter((_, at) => at % 4 === 0 && isWanted(at)).length;
  }, colour);

test.skipIf(!CHROMIUM)(
  'rows open, a stretch and a scenario narrow the tables, and the address keeps the view',
  async () => {
    const thresholds = { http_req_duration: ['p(95)<600'], checks: ['rate>0.9'] };
    const { page, faults } = await open(shopRun({ header: { thresholds, metrics: [builtIn.checks] } }));
    expect(await textsOf(page, '#custom h3')).toEqual(['balance', 'hits', 'items', 'orders']);
    expect(await textsOf(page, '#limits h3')).toEqual(['checks']);
    expect(await pixelsOf(page, 'Latency', 'bad')).toBeGreaterThan(100);
    expect(await cellsOf(page, 'groups', 'p95 without sleeps')).toEqual(['40 ms']);

    await page.locator('#findings li', { hasText: '/pay began' }).getByText('Show it').click();
    await expect
      .poll(() => page.locator('#endpoints .opened h3').evaluateAll((all) => all.map(({ title }) => title)))
      .toEqual(['Requests a second', 'Latency', 'Errors', 'Errors by status', 'Request phases', 'Latency heat map']);
    const errors = page.getByLabel('Errors by status');
    await errors.press('End');
    await expect.poll(() => errors.getAttribute('aria-valuetext')).toBe('0:40: HTTP 503 2/s');
    await errors.press('Home');
    await errors.press('ArrowRight');
    await expect.poll(() => errors.getAttribute('aria-valuetext')).toBe('0:02: HTTP 503 0/s');

    const plot = page.locator('#timeline .u-over').first();
    await plot.scrollIntoViewIfNeeded();
    const { x, y, width } = await plot.boundingBox();
    await page.mouse.move(x + width / 4, y + 40);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 40, { steps: 3 });
    await page.mouse.up();
    await expect.poll(() => cellsOf(page, 'endpoints', 'Requests')).toEqual(['20', '40', '100', '200']);
    expect(await textsOf(page, '#failures .times')).toEqual(['200×', '10×']);

    await page.getByLabel('Scenario').selectOption('buy');
    for (const section of ['checks', 'groups', 'scenarios']) await page.locator(`#${section} .opener`).first().click();
    const view = async () => [
      await cellsOf(page, 'endpoints', 'Failed'),
      await cellsOf(page, 'checks', 'Failed'),
      await textsOf(page, '#focus [role=status]'),
      await page.locator('.opened:has(canvas)').count(),
    ];
    const expected = [['25%'], ['10'], ['40 requests · 25% failed · p95 40 ms'], 4];
    await expect.poll(view).toEqual(expected);
    await page.reload();
    await expect.poll(view).toEqual(expected);

    await page.getByLabel('to', { exact: true }).fill('0:15');
    await page.keyboard.press('Enter');
    await expect.poll(() => cellsOf(page, 'checks', 'Failed')).toEqual(['0']);
    await fitsPhone(page);
    await expect.poll(() => fitsPhone(page)).toBe(true);
    expect((await page.locator('.theme').boundingBox()).height).toBeGreaterThanOrEqual(44);
    await page.getByText('Show the whole run').click();
    await expect.poll(() => cellsOf(page, 'checks', 'Failed')).toEqual(['50']);

    await page.evaluate(() => location.replace('#scenario=none&from=x&to=-1&open=nothing'));
    await expect.poll(() => page.locator('.opened').count()).toBe(0);
    expect(faults).toEqual([]);
  },
);

test.skipIf(!CHROMIUM)('requests that end only every third second still draw latency and errors', async () => {
  const { page } = await open(recorded(30, (second) => (second % 3 ? [] : traffic('/', { count: 5, failed: 1 }))));
  expect(await pixelsOf(page, 'Latency', 'p99')).toBeGreaterThan(300);
  expect(await pixelsOf(page, 'Errors', 'bad')).toBeGreaterThan(300);
});
