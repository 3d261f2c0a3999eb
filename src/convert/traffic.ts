import { isUtf8 } from 'node:buffer';
import { setTimeout as delay } from 'node:timers/promises';
import type { CDPSession, Request } from 'playwright-core';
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
export class Traffic {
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
