import { readFileSync } from 'node:fs';
import { setTimeout as delay } from 'node:timers/promises';
import type { BrowserContext, Page } from 'playwright-core';
import { packageFile } from '../../../base/packages.ts';
import { VITALS, type VitalSample } from '../protocol.ts';

/** How long leaving a page waits for the paint that a vital still needs. */
const MAX_WAIT = 1000;
/** These never change once they are known. The others are final when the document is left. */
const FINAL_AT_ONCE = ['ttfb', 'fcp', 'fid'];

const LIBRARY = readFileSync(packageFile('web-vitals/dist/web-vitals.iife.js'), 'utf8');

/** It reports every change, since what a document sends as it goes is often lost. A document is known by its time origin. */
const PAGE_SCRIPT = `(() => {
  if (window !== top || !/^(https?|file):$/.test(location.protocol)) return;
  ${LIBRARY}
  const { timeOrigin } = performance;
  const latest = {};
  const send = (sample) => window.__loadwrightVital(timeOrigin, sample).catch(() => {});
  const report = ({ name, value, rating }) =>
    send((latest[name] = { vital: name.toLowerCase(), value, rating, url: location.href }));
  for (const name of ['TTFB', 'FCP', 'LCP', 'CLS', 'INP'])
    webVitals['on' + name](report, { reportAllChanges: true, durationThreshold: 16 });
  new PerformanceObserver((list) => {
    const [{ processingStart, startTime }] = list.getEntries();
    const value = processingStart - startTime;
    report({ name: 'FID', value, rating: value > 300 ? 'poor' : value > 100 ? 'needs-improvement' : 'good' });
  }).observe({ type: 'first-input', buffered: true });

  const [frame, idle] = [requestAnimationFrame, requestIdleCallback];
  const isDue = () =>
    (performance.interactionCount > 0 && !latest.INP) || (!(latest.LCP && latest.CLS) && document.body?.innerText.trim());
  async function settle() {
    const end = performance.now() + ${MAX_WAIT / 2};
    do {
      await new Promise((resolve) => frame(() => frame(() => idle(resolve, { timeout: 50 }))));
    } while (isDue() && performance.now() < end);
    return [timeOrigin, Object.values(latest)];
  }
  Object.defineProperty(window, '__loadwrightSettle', { value: settle });
})()`;

interface Visit {
  document: number;
  /** Null once it has been recorded. */
  vitals: Map<string, VitalSample | null>;
}

/** The page's own code can call the binding too. */
const isSample = (sample: VitalSample): boolean =>
  VITALS.includes(sample?.vital) &&
  Number.isFinite(sample.value) &&
  typeof sample.url === 'string' &&
  typeof sample.rating === 'string';

/** Gives one sample of each web vital for each document that a session's pages show. */
export class VitalsWatch {
  private readonly record: (page: Page, sample: VitalSample) => void;
  private readonly visits = new WeakMap<Page, Visit>();

  constructor(record: VitalsWatch['record']) {
    this.record = record;
  }

  async watch(context: BrowserContext): Promise<void> {
    context.on('page', (page) => page.on('close', () => this.conclude(page)));
    await context.exposeBinding('__loadwrightVital', ({ page }, document, sample) => this.take(page, document, sample));
    await context.addInitScript({ content: PAGE_SCRIPT });
  }

  /** Lets the page paint what it has, so that a script that leaves at once still gets its vitals. */
  async settle(page: Page): Promise<void> {
    if (!/^(https?|file):/.test(page.url())) return;
    // A page that is closing, or has no JavaScript, has nothing to add.
    const asked = page.evaluate<[number, VitalSample[]] | undefined>('window.__loadwrightSettle?.()').catch(() => {});
    const [document, samples] = (await Promise.race([asked, delay(MAX_WAIT)])) ?? [0, []];
    for (const sample of samples) this.take(page, document, sample);
  }

  async finish(page: Page): Promise<void> {
    await this.settle(page);
    this.conclude(page);
  }

  private take(page: Page, document: number, sample: VitalSample): void {
    const latest = this.visits.get(page)?.document ?? 0;
    if (!isSample(sample) || !(document > 0 && document >= latest)) return;
    if (document > latest) {
      this.conclude(page);
      this.visits.set(page, { document, vitals: new Map() });
    }
    const { vitals } = this.visits.get(page)!;
    if (vitals.get(sample.vital) === null) return;
    const isFinal = FINAL_AT_ONCE.includes(sample.vital);
    vitals.set(sample.vital, isFinal ? null : sample);
    if (isFinal) this.record(page, sample);
  }

  private conclude(page: Page): void {
    const vitals = this.visits.get(page)?.vitals;
    for (const [name, sample] of vitals ?? []) {
      vitals!.set(name, null);
      if (sample !== null) this.record(page, sample);
    }
  }
}
