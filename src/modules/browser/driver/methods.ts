import type { BrowserContext, ElementHandle, Locator, Page, Request, Response, Route } from 'playwright-core';
import { withDefaultPlace } from './browser.ts';
import { devToolsOf, touch, touchElement } from './dev-tools.ts';
import { kindOf, type Subject } from './objects.ts';
import { type Code, functionOf, onMutation, spreading } from './page-code.ts';
import type { DriverSession } from './session.ts';

// biome-ignore lint/suspicious/noExplicitAny: a script's arguments, which Playwright checks
type Method = (subject: any, args: any[], session: DriverSession, name: string) => unknown;

const asBuffer = (value: unknown): unknown =>
  ArrayBuffer.isView(value) ? Buffer.from(value.buffer, value.byteOffset, value.byteLength) : value;

/** k6 takes a file's content in base64 too. */
function asUpload(value: Subject): unknown {
  if (Array.isArray(value)) return value.map(asUpload);
  if (value?.buffer === undefined) return value;
  const buffer = typeof value.buffer === 'string' ? Buffer.from(value.buffer, 'base64') : asBuffer(value.buffer);
  return { name: '', mimeType: '', ...value, buffer };
}

const evaluate: Method = (subject, [code, ...args], _, name) => subject[name](spreading(code), args);

/** Falls back on a plain touch where the context has no touch screen. */
const tapping =
  (fallback: Method): Method =>
  (subject, args, session, name) =>
    subject.tap(...args).catch((error: Error) => {
      if (!error.message.includes('hasTouch')) throw error;
      return fallback(subject, args, session, name);
    });

const tapSelector = tapping((frame: Page, [selector, options]) => {
  const locator = frame.locator(selector);
  return touchElement(locator.page(), options?.strict ? locator : locator.first(), options);
});

const leavePage: Method = async (page: Page, args, session, name) => {
  await session.vitals.settle(page);
  return (page as Subject)[name](...args);
};

/** Playwright throws for an element that is not a field. For k6 it is editable unless it says that it is not. */
const isEditable: Method = (subject, args) =>
  subject.isEditable(...args.filter((arg) => arg !== null)).catch(async (error: Error) => {
    if (!error.message.includes('Element is not an <input>')) throw error;
    const selector = args.filter((arg) => typeof arg === 'string');
    return (await subject.getAttribute(...selector, 'contenteditable')) !== 'false' && subject.isEnabled(...selector);
  });

/** By name, or by kind and name: the methods that Playwright lacks or has in another form. */
const METHODS: Record<string, Method> = {
  evaluate,
  evaluateHandle: evaluate,
  waitForFunction(frame: Page, [code, options, ...args]) {
    if (options?.polling !== 'mutation') return frame.waitForFunction(spreading(code), args, options);
    return frame.waitForFunction(onMutation(code), args, { timeout: options.timeout });
  },
  'Page.tap': tapSelector,
  'Frame.tap': tapSelector,
  'ElementHandle.tap': tapping(async (handle: ElementHandle, [options]) =>
    touchElement((await handle.ownerFrame())!.page(), handle, options),
  ),
  tap: tapping((locator: Locator, [options]) => touchElement(locator.page(), locator, options)),
  touch: (page: Page, [x, y]) => touch(page, x, y),
  isEditable,
  setInputFiles: (subject, args) => subject.setInputFiles(...args.map(asUpload)),

  async 'BrowserContext.close'(context: BrowserContext, _, session) {
    await session.drain(context.pages());
    await context.close();
  },
  cookies: (context: BrowserContext, urls) => context.cookies(urls.flat()),
  setGeolocation: (context: BrowserContext, [place]) => context.setGeolocation(place ? withDefaultPlace(place) : null),
  async addInitScript(context: BrowserContext, [script]) {
    const content = script?.function ? `${functionOf(script as Code)}()` : (script?.content ?? script);
    if (typeof content !== 'string') throw new TypeError('addInitScript() needs a string, a function or { content }.');
    await context.addInitScript({ content });
  },

  'Page.goto': leavePage,
  reload: leavePage,
  goBack: leavePage,
  goForward: leavePage,
  async 'Page.close'(page: Page, _, session) {
    await session.drain([page]);
    await page.close();
  },
  on: (page: Page, [event, handler]) => void page.on(event, handler),
  async route(page: Page, [url, handler]) {
    if (typeof url === 'function' || typeof handler !== 'function')
      throw new TypeError('page.route() needs a URL or a pattern, and a function.');
    await page.route(url, handler);
  },
  unroute: (page: Page, [url]) => page.unroute(url),
  async emulateVisionDeficiency(page: Page, [type]) {
    await (await devToolsOf(page)).send('Emulation.setEmulatedVisionDeficiency', { type });
  },
  async throttleCPU(page: Page, [profile]) {
    if (!(profile?.rate >= 1)) throw new TypeError('page.throttleCPU() needs a rate of 1 or more, as in { rate: 4 }.');
    await (await devToolsOf(page)).send('Emulation.setCPUThrottlingRate', { rate: profile.rate });
  },
  async throttleNetwork(page: Page, [profile]) {
    const { latency = 0, download = -1, upload = -1 } = profile ?? {};
    if (!profile || typeof profile !== 'object' || ![latency, download, upload].every(Number.isFinite))
      throw new TypeError('page.throttleNetwork() needs one of networkProfiles, or { latency, download, upload }.');
    const session = await devToolsOf(page);
    await session.send('Network.enable');
    await session.send('Network.emulateNetworkConditions', {
      offline: false,
      latency,
      downloadThroughput: download,
      uploadThroughput: upload,
    });
  },

  async isInViewport(locator: Locator, [options]) {
    const visibleShare = spreading(`(element) => new Promise((resolve) => {
      const observer = new IntersectionObserver(([entry]) => (observer.disconnect(), resolve(entry.intersectionRatio)));
      observer.observe(element);
    })`);
    const share = Number(await locator.evaluate(visibleShare, [], { timeout: options?.timeout }));
    return share > 0 && share > (options?.ratio ?? 0) - 1e-9;
  },

  async 'Request.size'(request: Request) {
    const body = request.postDataBuffer()?.length ?? 0;
    // Playwright's sizes wait for the response, which a route's handler would be holding up.
    const lines = Object.entries(request.headers()).map(([name, value]) => `${name}: ${value}\r\n`);
    const finished = request.timing().responseEnd >= 0 && request.failure() === null;
    return { body, headers: finished ? (await request.sizes()).requestHeadersSize : Buffer.byteLength(lines.join('')) };
  },
  async 'Response.size'(response: Response) {
    const { responseBodySize, responseHeadersSize } = await response.request().sizes();
    return { body: Math.max(responseBodySize, 0), headers: responseHeadersSize };
  },

  abort(route: Route, [code], session) {
    session.requests.ignore(route.request());
    return route.abort(code);
  },
  continue: (route: Route, [options]) => route.continue({ ...options, postData: asBuffer(options?.postData) }),
  fulfill: (route: Route, [options]) => route.fulfill({ ...options, body: asBuffer(options?.body) }),
};

export function invoke(subject: Subject, name: string, args: unknown[], session: DriverSession): unknown {
  const method = METHODS[`${kindOf(subject)}.${name}`] ?? METHODS[name];
  if (method !== undefined) return method(subject, args, session, name);
  // k6 takes null for options that are left out.
  return subject[name](...(args.at(-1) === null ? args.slice(0, -1) : args));
}
