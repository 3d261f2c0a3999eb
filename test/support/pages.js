import { request } from 'node:http';
import { chromium } from 'playwright-core';
import { SWITCHES } from '../../src/modules/browser/driver/launcher.ts';
import { afterFile } from './clean-up.js';
import { systemProgram } from './system.js';

export const CHROMIUM = systemProgram('chromium');

let browser;

function launch() {
  const launched = chromium.launch({ executablePath: CHROMIUM, args: [...SWITCHES, '--disable-quic'] });
  afterFile(async () => {
    browser = undefined;
    await (await launched).close();
  });
  return launched;
}

/** A tab, and the `faults` that it has seen: errors, and requests to any place but the page's own. */
export async function newTab(options = {}) {
  browser ??= launch();
  const page = await (await browser).newPage(options);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  // A finished run's tab asks whether another run has its port, and the browser logs each refusal.
  const isProbe = (message) => message.location().url.endsWith('/run') && message.text().includes('ERR_CONNECTION');
  page.on('console', (message) => message.type() === 'error' && !isProbe(message) && faults.push(message.text()));
  page.on('request', (each) => {
    const url = new URL(each.url());
    const own = each.isNavigationRequest() || (url.protocol !== 'file:' && url.origin === new URL(page.url()).origin);
    if (!own) faults.push(`requested ${url}`);
  });
  return { page, faults };
}

export const textsOf = async (page, selector) =>
  (await page.locator(selector).allTextContents()).map((text) => text.replace(/\s+/g, ' ').trim());

export async function fitsPhone(page) {
  await page.setViewportSize({ width: 360, height: 700 });
  return page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);
}

/** Unlike fetch, this can set Host and Origin. */
export const ask = (url, { body, ...options } = {}) =>
  new Promise((resolve, reject) => {
    const sent = request(url, { method: body ? 'POST' : 'GET', agent: false, ...options }, async (response) => {
      const bytes = Buffer.concat(await response.toArray());
      resolve({ status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() });
    });
    sent.on('error', reject).end(body);
  });
