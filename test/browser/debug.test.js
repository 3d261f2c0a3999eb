import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith, loadwright } from '../support/cli.js';
import { CHROMIUM, fitsPhone, newTab, textsOf } from '../support/pages.js';
import { serve } from '../support/servers.js';

const HOSTILE = '</pre></script><img src=x onerror="document.title=1">';

test.skipIf(!CHROMIUM)('the inspector shows every exchange as text, and searches in all of them', async () => {
  const { url } = await serve((request, response) => {
    if (request.url === '/pay') response.writeHead(402).end(HOSTILE);
    else response.writeHead(200, { 'X-Trace': `trace${request.url}` }).end(`{"price":"(4.5) for ${request.url}"}`);
  });
  const cwd = folderWith({
    'script.js': `import http from 'k6/http'; import { check, group } from 'k6';
      export default function () {
        group('browse', () => { http.get('${url}/list'); http.get('${url}/item'); });
        console.log('{"token":"logged-value"}');
        group(${JSON.stringify(HOSTILE)}, () => check(http.post('${url}/pay', { card: 'visa' }), { paid: false }));
      }`,
  });
  await loadwright(['debug', '--out', 'html=page.html', 'script.js'], { cwd });
  const { page, faults } = await newTab();
  await page.goto(pathToFileURL(join(cwd, 'page.html')).href);
  const shown = async () => (await textsOf(page, '.entry:visible .what')).map((text) => text.replace(url, ''));
  const search = async (text) => {
    await page.fill('#search', text);
    return shown();
  };

  expect(await shown()).toEqual(['/list', '/item', '{"token":"***"}', '/pay']);
  expect(await textsOf(page, 'h2')).toEqual(['scenario default › browse', `scenario default › ${HOSTILE}`]);
  expect(await textsOf(page, '[open] .body')).toEqual(['card=visa', HOSTILE]);
  expect(await search('(4.5) FOR /item')).toEqual(['/item']);
  expect(await textsOf(page, '[open] .what')).toEqual([`${url}/item`]);
  expect(await page.evaluate(() => [...CSS.highlights.get('found')].map(String))).toEqual(['(4.5) for /item']);
  expect(await search('x-trace: trace/list')).toEqual(['/list']);
  expect(await search('nowhere')).toEqual([]);
  expect(await textsOf(page, '#count')).toEqual(['0 of 4']);
  await search('');
  await page.check('#failures');
  expect(await shown()).toEqual(['/pay']);
  expect(await fitsPhone(page)).toBe(true);
  expect(faults).toEqual([]);
});
