import { setTimeout as delay } from 'node:timers/promises';
import type { BrowserContext, Page, Request } from 'playwright-core';
import { now } from '../../../base/clock.ts';
import type { RequestSample } from '../protocol.ts';
import { frameOf } from './objects.ts';

/** How long a page's closing waits for the details of its requests. */
const MAX_WAIT = 1000;
/** A navigation that is given up sooner than this was overtaken by another, and says nothing of the server. */
const MIN_NEGLECT = 3000;

/** The tag has a resource's type as Chromium spells it. */
const SPELLINGS: Record<string, string> = { xhr: 'XHR', texttrack: 'TextTrack', eventsource: 'EventSource' };
const spelled = (type: string): string => SPELLINGS[type] ?? type.charAt(0).toUpperCase() + type.slice(1);

const pageOf = (request: Request): Page | undefined => frameOf(request)?.page();

const outline = (request: Request): RequestSample => ({
  url: request.url(),
  method: request.method(),
  resourceType: spelled(request.resourceType()),
  status: request.existingResponse()?.status() ?? 0,
});

/** The times are Chromium's own, so they do not depend on how soon this process hears of them. */
async function measure(request: Request): Promise<RequestSample> {
  const response = request.existingResponse();
  const { responseEnd } = request.timing();
  const sample = { ...outline(request), duration: responseEnd >= 0 ? responseEnd : undefined };
  if (response === null) return sample;
  try {
    const [sizes, proto, server] = await Promise.all([request.sizes(), response.httpVersion(), response.serverAddr()]);
    const fromServiceWorker = response.fromServiceWorker();
    // Playwright takes the headers' size off what was transferred, so this is 0 if nothing was.
    const received = sizes.responseHeadersSize + sizes.responseBodySize;
    const sent = received > 0 ? sizes.requestHeadersSize + sizes.requestBodySize : 0;
    const fromCache = received === 0 && !fromServiceWorker;
    return { ...sample, sent, received, proto, ip: server?.ipAddress, fromCache, fromServiceWorker };
  } catch {
    // The page has closed itself meanwhile.
    return sample;
  }
}

/** Gives one sample for each HTTP request of a session's pages. */
export class RequestWatch {
  private readonly record: (page: Page | undefined, sample: RequestSample) => void;
  private readonly done = new WeakSet<Request>();
  /** Those whose response has begun, and not ended. */
  private readonly receiving = new Set<Request>();
  /** When each navigation began that has no response yet. A page's other requests may be long polls or beacons. */
  private readonly navigating = new Map<Request, number>();
  private readonly measuring = new Set<Promise<unknown>>();

  constructor(record: RequestWatch['record']) {
    this.record = record;
  }

  watch(context: BrowserContext): void {
    context.on('request', (request) => {
      if (request.isNavigationRequest() && frameOf(request)?.parentFrame() === null)
        this.navigating.set(request, now());
    });
    context.on('response', (response) => {
      this.navigating.delete(response.request());
      this.receiving.add(response.request());
    });
    context.on('requestfinished', (request) => {
      if (!this.claim(request)) return;
      const work = measure(request).then((sample) => this.record(pageOf(request), sample));
      this.measuring.add(work);
      void work.then(() => this.measuring.delete(work));
    });
    context.on('requestfailed', (request) => {
      const error = request.failure()?.errorText;
      // The page gave it up, as it does when it navigates. That is no fault of the server's.
      if (error === 'net::ERR_ABORTED') this.giveUp(request);
      else if (this.claim(request)) this.record(pageOf(request), { ...outline(request), status: 0, error });
    });
  }

  /** For a request that the script has aborted. */
  ignore(request: Request): void {
    this.claim(request);
  }

  async finish(pages: Page[]): Promise<void> {
    for (const request of [...this.receiving, ...this.navigating.keys()])
      if (pages.includes(pageOf(request)!)) this.giveUp(request);
    await Promise.race([Promise.all(this.measuring), delay(MAX_WAIT)]);
  }

  /** It has no duration, but a status that has come still counts. */
  private giveUp(request: Request): void {
    const waited = now() - (this.navigating.get(request) ?? now());
    if (!this.claim(request)) return;
    if (request.existingResponse() !== null) this.record(pageOf(request), outline(request));
    else if (waited >= MIN_NEGLECT) this.record(pageOf(request), { ...outline(request), waited, error: 'no response' });
  }

  private claim(request: Request): boolean {
    this.receiving.delete(request);
    this.navigating.delete(request);
    if (this.done.has(request)) return false;
    this.done.add(request);
    return /^https?:/.test(request.url());
  }
}
