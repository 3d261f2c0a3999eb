import { blockOn } from '../../runtime/promised.ts';
import { runningVU } from '../../runtime/vu.ts';
import { type Address, type BrowserInfo, MANAGED_BROWSER } from './protocol.ts';
import { serviceOf } from './service.ts';
import type { BrowserSession } from './session.ts';
import { usesBrowser } from './settings.ts';

export { devices, networkProfiles } from './profiles.ts';

const MANAGED: Address = { id: MANAGED_BROWSER, steps: [] };

function managed(method: string): BrowserSession {
  const vu = runningVU(`browser.${method}()`);
  if (vu.scenario === null || !usesBrowser(vu.host.options, vu.scenario.name)) {
    const where = vu.scenario === null ? `${vu.phase}() has none` : `the scenario "${vu.scenario.name}" has none`;
    throw new Error(
      `browser.${method}() needs a browser, and ${where}. Call it in a scenario with options: { browser: { type: 'chromium' } }.`,
    );
  }
  const session = serviceOf(vu.host).sessionOf(vu);
  session.adopt(browser);
  return session;
}

function about(name: keyof BrowserInfo): unknown {
  const { vu, driver } = managed(name);
  if (driver.info !== undefined) return driver.info[name];
  return blockOn(
    vu,
    driver.launch().then((info) => info[name]),
  );
}

export const browser = {
  newContext: (options?: unknown) => managed('newContext').call(MANAGED, 'newContext', [options]),
  newPage: (options?: unknown) => managed('newPage').call(MANAGED, 'newPage', [options]),
  closeContext: () => managed('closeContext').call(MANAGED, 'closeContext', []),
  context: () => managed('context').read(MANAGED_BROWSER, 'context'),
  isConnected(): unknown {
    const session = managed('isConnected');
    return session.driver.alive && session.read(MANAGED_BROWSER, 'isConnected');
  },
  version: () => about('version'),
  userAgent: () => about('userAgent'),
};

export const chromium = {
  launch(): never {
    throw new Error(
      "chromium.launch() is gone from k6. Import { browser }, give the scenario options: { browser: { type: 'chromium' } }, and await browser.newPage().",
    );
  },
  connectOverCDP(endpoint: unknown): unknown {
    const vu = runningVU('chromium.connectOverCDP()');
    const service = serviceOf(vu.host);
    service.warnOfResolver('a browser that is already running');
    const session = service.sessionOf(vu);
    session.adopt(browser);
    return session.call(MANAGED, 'connectOverCDP', [endpoint]);
  },
};
