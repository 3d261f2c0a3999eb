import { isUtf8 } from 'node:buffer';
import { setTimeout as delay } from 'node:timers/promises';
import type { Browser, CDPSession, Request } from 'playwright-core';
import { invalid, messageOf } from '../base/failure.ts';
import { redactUrl } from '../base/redaction.ts';
import { briefly } from '../modules/browser/driver/errors.ts';
import { Launcher } from '../modules/browser/driver/launcher.ts';
import type { DriverSettings } from '../modules/browser/protocol.ts';
import { headerOf, type Pair } from './plan.ts';

/** What is read of the DevTools event `Fetch.requestPaused`. */
interface Paused {
  requestId: string;
  frameId: string;
  resourceType: string;
  request: { url: string; method: string; headers: Record<string, string>; postDataEntries?: { bytes?: string }[] };
  responseErrorReason?: string;
  responseStatusCode?: number;
  responseHeaders?: { name: string; value: string }[];
}

interface Message {
  headers: { name: string; value: string }[];
  [field: string]: unknown;
}

/** The headers as they were on the wire. A paused request lacks some of them, such as `Set-Cookie`. */
interface Wire {
  request?: Message['headers'];
  response?: Message['headers'];
}

const TEXT = /html|json|xml|javascript|x-www-form-urlencoded|^text\/(plain|x-)/i;
/** Reading such a body would keep it from the page until it ends. */
const STREAM = /event-stream|ndjson|stream\+json|json-seq/i;
/** After this long the page gets its response, and the recording has none of the body. */
const BODY_WAIT_MS = 10_000;

const PASSWORD_BINDING = '__loadwrightPassword';
/** Runs in each page. A request may send a password under any name, so only its field tells what it is. */
const WATCH_PASSWORDS = `{
  const fields = new WeakMap();
  addEventListener('input', (event) => {
    const [field] = event.composedPath();
    if (field.type === 'password' && !fields.has(field)) fields.set(field, Math.random());
    if (fields.has(field)) ${PASSWORD_BINDING}(fields.get(field), field.value);
  }, true);
  addEventListener('change', (event) => fields.delete(event.composedPath()[0]), true);
}`;

const listOf = (pairs: readonly Pair[]) => pairs.map(([name, value]) => ({ name, value }));

function postDataOf({ headers, postDataEntries }: Paused['request']) {
  if (postDataEntries === undefined) return undefined;
  const bytes = Buffer.concat(postDataEntries.map((entry) => Buffer.from(entry.bytes ?? '', 'base64')));
  const mimeType = headerOf(Object.entries(headers), 'content-type') ?? '';
  return isUtf8(bytes)
    ? { mimeType, text: bytes.toString() }
    : { mimeType, text: bytes.toString('base64'), encoding: 'base64' };
}

/**
 * Keeps the traffic of a whole browser in memory, as the log of a HAR. Each response is held until its body is read,
 * because the browser forgets a body as soon as its page is left.
 */
class Traffic {
  private readonly session: CDPSession;
  private readonly pages: { id: string; title: string; startedDateTime: string; pageTimings: object }[] = [];
  private readonly entries: { request: Message; response: Message; wire: Wire; [field: string]: unknown }[] = [];
  /** The requests that have no response yet. */
  private readonly open = new Map<string, { start: number; pageref: string | undefined; wire: Wire }>();
  /** For each method and URL: its requests in order, and how many of them each of the two sources has reported. */
  private readonly wires = new Map<string, { all: Wire[]; paused: number; seen: number }>();
  /** The last value of each password field. */
  readonly passwords = new Map<string, string>();
  private readonly tabs = new Set<string>();

  constructor(session: CDPSession) {
    this.session = session;
  }

  async start(): Promise<void> {
    this.session.on('Target.targetCreated', ({ targetInfo: { type, targetId } }) => {
      if (type === 'page') this.tabs.add(targetId);
    });
    // A request that its page has given up cannot be continued.
    this.session.on('Fetch.requestPaused', (paused) => void this.pass(paused).catch(() => {}));
    await this.session.send('Target.setDiscoverTargets', { discover: true });
    await this.session.send('Fetch.enable', { patterns: [{ requestStage: 'Request' }, { requestStage: 'Response' }] });
  }

  /** A single-page application changes its address without a request, and that starts a page too. */
  visit(url: string): void {
    const routeOf = (address: string): string => address.replace(/\?[^#]*|#(?!!?\/).*/g, '');
    if (!/^https?:/.test(url) || routeOf(this.pages.at(-1)?.title ?? '') === routeOf(url)) return;
    this.pages.push({
      id: `page_${this.pages.length + 1}`,
      title: url,
      startedDateTime: new Date().toISOString(),
      pageTimings: {},
    });
  }

  /** Takes the headers of a request that Playwright reports. */
  async see(request: Request): Promise<void> {
    const wire = this.wire(request.method(), request.url(), 'seen');
    wire.response = await (await request.response())?.headersArray();
    wire.request = await request.headersArray();
  }

  log(version: string): Record<string, unknown> {
    // Playwright reports no CORS preflight, which has the same encodings and languages as the other requests.
    const usual = this.entries[0]?.wire.request?.filter(({ name }) => /^accept-(encoding|language)$/i.test(name)) ?? [];
    const entries = this.entries.map(({ wire, request, response, ...entry }) => ({
      ...entry,
      request: {
        ...request,
        headers: wire.request ?? [...request.headers.filter(({ name }) => !/^accept-/i.test(name)), ...usual],
      },
      response: { ...response, headers: wire.response ?? response.headers },
    }));
    return {
      version: '1.2',
      creator: { name: 'Loadwright', version },
      pages: this.pages,
      entries,
      _passwords: [...this.passwords.values()],
    };
  }

  private wire(method: string, url: string, source: 'paused' | 'seen'): Wire {
    const key = `${method} ${url.split('#')[0]}`;
    const wires = this.wires.get(key) ?? { all: [], paused: 0, seen: 0 };
    this.wires.set(key, wires);
    const index = wires[source]++;
    wires.all[index] ??= {};
    return wires.all[index];
  }

  private async pass(paused: Paused): Promise<void> {
    const { requestId, request, responseStatusCode, responseErrorReason } = paused;
    try {
      if (responseStatusCode !== undefined || responseErrorReason !== undefined) return await this.answered(paused);
      if (this.typeOf(paused) === 'document') this.visit(request.url);
      this.open.set(requestId, {
        start: Date.now(),
        pageref: this.pages.at(-1)?.id,
        wire: this.wire(request.method, request.url, 'paused'),
      });
    } finally {
      await this.session.send('Fetch.continueRequest', { requestId });
    }
  }

  private typeOf({ resourceType, frameId }: Paused): string {
    return resourceType === 'Document' && !this.tabs.has(frameId) ? 'iframe' : resourceType.toLowerCase();
  }

  private async body(requestId: string): Promise<{ text?: string }> {
    const reading = this.session.send('Fetch.getResponseBody', { requestId }).catch(() => undefined);
    const read = await Promise.race([reading, delay(BODY_WAIT_MS, undefined, { ref: false })]);
    return { text: read?.base64Encoded ? Buffer.from(read.body, 'base64').toString() : read?.body };
  }

  private async answered(paused: Paused): Promise<void> {
    const { requestId, request, responseStatusCode: status = 0, responseHeaders = [] } = paused;
    const sent = this.open.get(requestId);
    this.open.delete(requestId);
    if (sent === undefined || !/^https?:/.test(request.url)) return;
    const headers = responseHeaders.map(({ name, value }): Pair => [name, value]);
    const mimeType = headerOf(headers, 'content-type') ?? '';
    const isRead =
      status >= 200 &&
      (status < 300 || status >= 400) &&
      (mimeType === '' || TEXT.test(mimeType)) &&
      !STREAM.test(mimeType);
    const content = { size: -1, mimeType, ...(isRead ? await this.body(requestId) : {}) };
    const time = Date.now() - sent.start;
    const unknown = { httpVersion: '', cookies: [], headersSize: -1, bodySize: -1 };
    const { method, url } = request;
    this.entries.push({
      wire: sent.wire,
      pageref: sent.pageref,
      startedDateTime: new Date(sent.start).toISOString(),
      time,
      _resourceType: this.typeOf(paused),
      request: {
        method,
        url,
        headers: listOf(Object.entries(request.headers)),
        queryString: [],
        postData: postDataOf(request),
        ...unknown,
      },
      response: {
        status,
        statusText: '',
        headers: responseHeaders,
        content,
        redirectURL: headerOf(headers, 'location') ?? '',
        ...unknown,
      },
      cache: {},
      timings: { send: 0, wait: time, receive: 0 },
    });
  }
}

export interface Recording {
  /** Resolves when the last window has closed. */
  closed: Promise<void>;
  /** Closes the browser, and gives the log of a HAR. */
  finish(version: string): Promise<Record<string, unknown>>;
}

async function openWindow(browser: Browser, url: string, ignoreHTTPSErrors: boolean): Promise<Recording> {
  const traffic = new Traffic(await browser.newBrowserCDPSession());
  await traffic.start();
  // Such a context is held in memory, so no cookie or cached page reaches the disk.
  const context = await browser.newContext({
    viewport: null,
    colorScheme: null,
    serviceWorkers: 'block',
    ignoreHTTPSErrors,
  });
  // Without a listener, Playwright would dismiss each dialog before the person could answer it.
  context.on('dialog', () => {});
  // The headers of a request whose tab has closed cannot be read.
  context.on('request', (request) => void traffic.see(request).catch(() => {}));
  await context.exposeFunction(
    PASSWORD_BINDING,
    (field: unknown, value: unknown) => void traffic.passwords.set(String(field), String(value)),
  );
  await context.addInitScript(WATCH_PASSWORDS);
  const closed = new Promise<void>((resolve) => {
    browser.once('disconnected', () => resolve());
    context.on('page', (page) => {
      page.on('framenavigated', (frame) => frame === page.mainFrame() && traffic.visit(frame.url()));
      page.once('close', () => context.pages().length === 0 && resolve());
    });
  });
  const page = await context.newPage();
  await page.goto(url, { waitUntil: 'commit', timeout: 0 }).catch((error) => {
    const [problem] = /net::\w+/.exec(briefly(error)) ?? [];
    // The person may have gone elsewhere, or closed the window, while the page was loading.
    if (problem === undefined || problem === 'net::ERR_ABORTED') return;
    const fix = problem.includes('CERT')
      ? 'To accept its certificate, pass --insecure-skip-tls-verify.'
      : 'Is the server running?';
    throw invalid(`Cannot open ${redactUrl(url)}: ${problem}. ${fix}`);
  });
  const finish = async (version: string): Promise<Record<string, unknown>> => {
    await browser.close();
    return traffic.log(version);
  };
  return { closed, finish };
}

/** Opens a window on the URL, in a profile of its own, and records all that the browser requests. */
export async function record(url: string, settings: DriverSettings): Promise<Recording> {
  const { browser } = await new Launcher(settings).managed().catch((error) => {
    throw invalid(messageOf(error));
  });
  try {
    return await openWindow(browser, url, settings.ignoreHTTPSErrors);
  } catch (error) {
    await browser.close();
    throw error;
  }
}
