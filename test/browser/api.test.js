import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { BROWSER, faultsOf } from '../support/declarations.js';
import { certificate } from '../support/servers.js';
import { BROWSER_SCENARIO, serveSite } from '../support/site.js';
import { systemProgram } from '../support/system.js';

const site = await serveSite();
const secure = await serveSite(await certificate('shop.test'));
const containing = (text) => expect.stringContaining(text);

/** Each is an iteration of one run, since a browser is slow to start. They run in the script, so they must stand alone. */
const CASES = {
  'a missing await is named': [
    async ({ open }) => {
      const found = (await open('/form')).waitForSelector('button');
      try {
        return found.click();
      } catch (error) {
        return [error.message, await (await found).isVisible()];
      }
    },
    [containing('waitForSelector() returns a promise, which has no click. Put await'), true],
  ],
  'locators find, fill and read': [
    async ({ open }) => {
      const page = await open('/form');
      await page.getByLabel('Name').fill('Ad');
      await page.getByPlaceholder('Your name').press('End');
      await page.keyboard.type('a');
      await page.locator('#agree').check();
      await page.setInputFiles('#file', { name: 'a.txt', mimeType: 'text/plain', buffer: 'aGk=' });
      const box = await page.getByRole('button', { name: /greet/i }).boundingBox();
      await page.mouse.click(box.x + 3, box.y + 3);
      await page.getByText('Hello').waitFor();
      await page.tap('button');
      await page.frameLocator('iframe').getByRole('button').click();
      const items = page.locator('li');
      return [
        await page.textContent('#out'),
        await page.locator('select').selectOption({ label: 'Large' }),
        await page.isChecked('#agree'),
        await page.locator('#file').evaluate((input) => input.files[0].text()),
        await Promise.all((await items.all()).map((item) => item.innerText())),
        await items.filter({ hasNotText: /^t/ }).count(),
        await page.getByTestId('last').innerHTML(),
        [await page.getByTitle('heading').isInViewport(), await page.locator('#far').isInViewport()],
        await page.frames()[1].innerText('button'),
        await page.evaluate('window.touched'),
      ];
    },
    ['Hello Ada', ['l'], true, 'hi', ['one', 'two', 'three'], 1, 'three', [true, false], '1', true],
  ],

  'what is read without waiting is up to date': [
    async ({ browser, open }) => {
      const before = browser.context();
      const page = await open('/form');
      const [main, inner] = page.frames();
      const family = [page.context() === browser.context(), inner.parentFrame() === main, inner.name()];
      const [popup] = await Promise.all([page.context().waitForEvent('page', async () => true), page.click('a')]);
      const pages = [page.context().pages().length, (await popup.opener()) === page];
      await popup.close();
      await page.setViewportSize({ width: 500, height: 400 });
      await page.evaluate(() => history.pushState(0, '', '/pushed') ?? document.querySelector('iframe').remove());
      await page.waitForURL(/pushed$/);
      const changed = [page.url().split('/').pop(), inner.isDetached(), popup.isClosed(), page.viewportSize()];
      const second = await browser.newPage().catch(String);
      await browser.closeContext();
      const after = [browser.context(), page.isClosed(), await browser.closeContext().catch(String)];
      return { before, family, pages, changed, second, after, about: [browser.version(), browser.isConnected()] };
    },
    {
      before: null,
      family: [true, true, 'inner'],
      pages: [2, true],
      changed: ['pushed', true, true, { width: 500, height: 400 }],
      second: containing('one context at a time'),
      after: [null, true, containing('no context to close')],
      about: [expect.stringMatching(/^\d+\.\d+\./), true],
    },
  ],

  'code reaches the page as it was written': [
    async ({ open, typed }) => {
      const page = await open('/strict');
      async function own(first, ...rest) {
        for (const each of rest) first += await each;
        return [first, own.toString()];
      }
      const [sum, text] = await page.evaluate(own, 1, 2, 3);
      const cycle = { when: new Date(5), $ref: undefined };
      cycle.self = cycle;
      const back = await page.evaluate((value) => value, cycle);
      const paragraph = await page.evaluateHandle("document.querySelector('p')");
      const [changed] = await Promise.all([
        page.waitForFunction((name) => document.body.getAttribute(name), { polling: 'mutation' }, 'lang'),
        page.evaluate(() => setTimeout(() => document.body.setAttribute('lang', 'fi'), 50)),
      ]);
      return [
        [sum, text === own.toString() && text.includes('for (const each of rest)')],
        [back.self === back, back.when.getTime()],
        await page.evaluate(
          {
            method: 0,
            async short(a) {
              return a + 1;
            },
          }.short,
          1,
        ),
        [await page.evaluate('(a, b) => a * b', 6, 7), await page.evaluate('const a = 2; a + 1')],
        [await paragraph.innerText(), await page.evaluate(({ node }) => node.tagName, { node: paragraph })],
        await (await (await page.evaluateHandle(() => ({ a: 1 }))).getProperties()).get('a').jsonValue(),
        await changed.jsonValue(),
        await page.evaluate(typed, [1, 2]),
      ];
    },
    [[6, true], [true, 5], 2, [42, 3], ['Strict', 'P'], 1, 'fi', '/strict 3 7'],
  ],

  'routes, events and waits see the requests': [
    async ({ open, url }) => {
      const page = await open('/form');
      const seen = [];
      page.on('requestfailed', (request) => seen.push(request.failure().errorText));
      await page.route('**/made-up', (route) => route.fulfill({ status: 201, body: new Uint8Array([52, 50]).buffer }));
      await page.route(/refused$/, (route) => route.abort('blockedbyclient'));
      await page.route(`${url}/echo`, async (route) => {
        seen.push(route.request().postData(), (await route.request().size()).body);
        await route.continue({ method: 'PUT', postData: 'changed' });
      });
      const post = (path) =>
        page.evaluate((to) => fetch(to, { method: 'POST', body: 'sent' }).then((r) => r.text(), String), path);
      const texts = [await post('/made-up'), await post('/refused')];
      const [response] = await Promise.all([page.waitForResponse(`${url}/echo`), post('/echo')]);
      await page.unroute('**/made-up');
      texts.push(await post('/made-up'));
      const [message] = await Promise.all([
        page.waitForEvent('console', { predicate: (each) => each.type() === 'warning' }),
        page.evaluate(() => console.log('first') ?? console.warn('second', 2)),
      ]);
      const { method, body } = await response.json();
      const whole = (await response.body()).byteLength === (await response.size()).body;
      return [
        texts,
        seen,
        [response.status(), method, body, whole],
        message.text(),
        await message.args()[1].jsonValue(),
      ];
    },
    [
      ['42', containing('Failed to fetch'), 'no'],
      [containing('BLOCKED_BY_CLIENT'), 'sent', 4],
      [200, 'PUT', 'changed', true],
      'second 2',
      2,
    ],
  ],

  'a context has its own device, place and cookies': [
    async ({ browser, devices, networkProfiles, url }) => {
      const context = await browser.newContext({ ...devices['iPhone X'], timezoneID: 'Asia/Tokyo', viewPort: null });
      await context.addCookies([{ name: 'who', value: 'ada', url }]);
      await context.addInitScript('window.early = true');
      const page = await context.newPage();
      await page.throttleCPU({ rate: 2 });
      await page.throttleNetwork({ ...networkProfiles['No Throttling'], latency: 300 });
      const response = await page.goto(`${url}/echo`);
      const { headers } = await response.json();
      const picture = new Uint8Array(await page.screenshot({ path: 'shots/echo.png' }));
      return [
        [headers.cookie, headers['user-agent'].includes('iPhone'), (await context.cookies(url)).length],
        await page.evaluate(() => [window.early, new Date(0).getHours(), devicePixelRatio]),
        response.request().timing().responseEnd >= 290,
        String.fromCharCode(...picture.slice(1, 4)),
      ];
    },
    [['who=ada', true, 1], [true, 9, 3], true, 'PNG'],
  ],

  'hosts, blockHostnames and insecureSkipTLSVerify apply, and no cookie is left over': [
    async ({ open }) => {
      const page = await open('/echo');
      const { cookie = 'none' } = JSON.parse(await page.innerText('body')).headers;
      const { headers } = await (await page.goto('https://shop.test/echo')).json();
      return [cookie, headers.host, await page.goto('https://ads.test/echo').catch(String)];
    },
    ['none', 'shop.test', containing('ERR_NAME_NOT_RESOLVED')],
  ],

  'any element can be asked whether it is editable': [
    async ({ open }) => {
      const page = await open('/form');
      await page.setContent('<p>a</p><div contenteditable="false">b</div><input readonly><button disabled>c</button>');
      const answers = [];
      for (const tag of ['p', 'div', 'input', 'button']) {
        const handle = await page.$(tag);
        answers.push([await page.isEditable(tag), await page.locator(tag).isEditable(null), await handle.isEditable()]);
      }
      return answers;
    },
    [true, false, false, false].map((answer) => [answer, answer, answer]),
  ],

  'the matchers of k6-testing retry': [
    async ({ open, matchers }) => {
      const page = await open('/form');
      const [name, out] = [page.locator('#name'), page.locator('#out')];
      await matchers(out).toBeEmpty();
      await name.fill('Bo');
      await page.locator('button').click();
      await matchers(out).toHaveText('Hello Bo');
      await matchers(out).toContainText(/bo$/, { ignoreCase: true });
      await matchers(out).toBeVisible();
      await matchers(name).toHaveValue('Bo');
      await matchers(name).toBeEditable();
      await matchers(name).toHaveAttribute('placeholder', 'Your name');
      await matchers(page.locator('li')).toHaveText(['one', 'two', /three/]);
      await matchers(page.locator('#agree')).not.toBeChecked();
      await matchers(page.locator('#locked')).toBeDisabled();
      await matchers(page.locator('#absent')).toBeHidden();
      await matchers(page).toHaveTitle('Form');
      const soft = matchers.configure({ soft: true, softMode: 'throw', display: 'inline' });
      return soft(page).toHaveTitle('Other', { timeout: 50 }).catch(String);
    },
    expect.stringMatching(/toHaveTitle\(expected\) at=\S+ expected=Other received=Form /),
  ],

  'a failure says what was wrong, and where': [
    async ({ open, kept }) => {
      const earlier = kept.page;
      const page = await open('/form');
      const thrown = async (work) => {
        try {
          await work();
        } catch (error) {
          return /^ +at .*script\.js:\d+/m.test(error.stack) ? String(error) : error.stack;
        }
      };
      page.setDefaultTimeout(40);
      return [
        await thrown(() => page.locator('#absent').fill('secret')),
        await thrown(() => page.locator('li').innerText({ timeout: 20_000 })),
        await thrown(() => page.evaluate(() => window.missing.name)),
        await thrown(() =>
          page.evaluate(
            (work) => work,
            () => {},
          ),
        ),
        await thrown(() => page.on('dialog', () => {})),
        await thrown(() => page.throttleCPU(4)),
        await thrown(() => earlier.title()),
      ];
    },
    [
      expect.stringMatching(
        /^TimeoutError: locator.fill: Timeout 40ms exceeded\.( \(waiting for locator\('#absent'\)\))?$/,
      ),
      containing('resolved to 3 elements'),
      expect.stringMatching(
        /^Error: page.evaluate: TypeError: Cannot read properties of undefined \(reading 'name'\)$/,
      ),
      containing('cannot be sent to the page'),
      containing('there is no event "dialog"'),
      containing('{ rate: 4 }'),
      containing('an iteration that has ended'),
    ],
  ],
};

/** Types of what scripts pass in, and those whose members are all optional. */
const INPUTS = /(Options|OptionsObject|Profile|Filter)$|^(File|Cookie|SecurityDetailsObject|ConnectedBrowser)$/;

const TYPED = `enum Step { Far = 7 }
interface Total { sum: number }
export const typed = async (numbers: number[]): Promise<string> => {
  class Adder implements Total { constructor(public sum: number = 0) {} }
  const total = new Adder();
  for await (const each of numbers) total.sum += each as number;
  return [location.pathname, total.sum, Step.Far].join(' ');
};`;

const SCRIPT = `
import * as module from 'k6/browser';
import { browser } from 'k6/experimental/browser';
import { expect as matchers } from 'https://jslib.k6.io/k6-testing/0.6.1/index.js';
import { specimens } from './specimens.js';
import { typed } from './typed.ts';
const location = 'a name that the page has too';
const url = '${site.url}';
const kept = { location };
${faultsOf}
const { exports, types } = ${JSON.stringify(BROWSER)};
const cases = [${Object.values(CASES).map(([body]) => body)}, async () => {
  const found = await specimens(await browser.newPage(), url);
  const handed = Object.entries(types).filter(([type]) => !${INPUTS}.test(type));
  return [
    ...faultsOf(module, exports, 'k6/browser'),
    ...handed.flatMap(([type, shape]) => (found[type] ? faultsOf(found[type], shape, type) : type + ' has no specimen')),
  ];
}];
export const options = {
  scenarios: { ui: { ${BROWSER_SCENARIO}, iterations: cases.length } },
  hosts: { '*.test': '127.0.0.1:${secure.port}' },
  blockHostnames: ['ads.test'],
  blacklistIPs: ['127.0.0.2/32'],
  insecureSkipTLSVerify: true,
};
async function open(path) {
  kept.page = await browser.newPage();
  await kept.page.goto(url + path);
  return kept.page;
}
export default async function () {
  say([await cases[__ITER]({ ...module, browser, open, url, kept, typed, matchers }).catch((error) => error.stack)]);
}`;

describe.skipIf(!systemProgram('chromium'))('k6/browser', () => {
  let result;
  beforeAll(async () => {
    const specimens = readFileSync(new URL('../fixtures/browser-specimens.js', import.meta.url));
    // The script's own PATH must not hide the browser.
    const args = ['-e', 'PATH=/login'];
    const env = { K6_BROWSER_ARGS: 'log-net-log=net.json,host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' };
    result = await run(SCRIPT, { args, env, files: { 'specimens.js': specimens, 'typed.ts': TYPED } });
  });

  for (const [index, [name, [, wanted]]] of Object.entries(CASES).entries())
    test(name, () => expect(result.said[index] ?? result.stderr).toEqual([wanted]));

  test('every export and member that @types/k6 declares for it is there', () => {
    expect(Object.keys(BROWSER.exports.members.devices.members)).toContain('Pixel 2 XL landscape');
    expect(result.said[Object.keys(CASES).length]).toEqual([[]]);
  });

  test('Chromium asks for nothing of its own from other hosts', () => {
    const hosts = [...result.read('net.json').matchAll(/"url":"https?:\/\/([^:/"]+)/g)].map(([, host]) => host);
    expect(hosts).toContain('127.0.0.1');
    expect(hosts.filter((host) => !/^127\.0\.0\.1$|\.test$/.test(host))).toEqual([]);
  });

  test('writes screenshots, sends nothing to a blocked host, and warns of what it ignores', () => {
    expect(result.code).toBe(0);
    expect(result.read('shots/echo.png', 'latin1')).toMatch(/^.PNG/);
    expect([...new Set(secure.requests.map(({ headers }) => headers.host))]).toEqual(['shop.test']);
    expect(result.stderr).toContain("blacklistIPs does not apply to the browser's requests");
    expect(result.stderr).toMatch(/"viewPort" is not an option of a browser context.*viewport/);
  });
});
