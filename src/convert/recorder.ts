import type { Browser } from 'playwright-core';
import { invalid, messageOf } from '../base/failure.ts';
import { redactUrl } from '../base/redaction.ts';
import { briefly } from '../modules/browser/driver/errors.ts';
import { Launcher } from '../modules/browser/driver/launcher.ts';
import type { DriverSettings } from '../modules/browser/protocol.ts';
import { Traffic } from './traffic.ts';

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
