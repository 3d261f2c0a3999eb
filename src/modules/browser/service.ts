import type { Host } from '../../runtime/host.ts';
import type { VU } from '../../runtime/vu.ts';
import type { Service } from '../catalog/entry.ts';
import { DriverProcess } from './driver-process.ts';
import { findBrowser } from './find-browser.ts';
import { Meter } from './meter.ts';
import { BrowserSession } from './session.ts';
import { browserEnv, readSettings, resolverOptions, unappliedOptions, usesBrowser, usesProxy } from './settings.ts';

/** One worker's browser, and the sessions of its VUs. */
class BrowserService implements Service {
  private readonly host: Host;
  private readonly meter: Meter;
  private readonly sessions = new Map<VU, BrowserSession>();
  private current: DriverProcess | undefined;

  constructor(host: Host) {
    this.host = host;
    this.meter = new Meter(host);
  }

  /** The driver starts on first use, and again if it has crashed. */
  get driver(): DriverProcess {
    if (this.current?.alive) return this.current;
    const { host } = this;
    const env = browserEnv();
    const settings = readSettings(host.options, env);
    if (settings.endpoint !== undefined) this.warnOfResolver('a browser that is already running');
    else if (this.browserScenarios().length > 0) settings.executable = findBrowser(env);
    if (usesProxy(settings, env)) this.warnOfResolver('what the browser sends through a proxy');
    for (const name of unappliedOptions(host.options))
      host.warnOnce(`The option ${name} does not apply to the browser's requests.`);
    if (env.K6_BROWSER_TRACES_METADATA) host.warnOnce('K6_BROWSER_TRACES_METADATA has no effect: no traces are made.');
    this.current = new DriverProcess(settings, host.log);
    return this.current;
  }

  async start(scenarios: readonly string[]): Promise<void> {
    if (this.browserScenarios().some((name) => scenarios.includes(name))) await this.driver.launch();
  }

  async stop(): Promise<void> {
    await this.current?.stop();
  }

  /** The session of a VU's present iteration. It ends with the iteration. */
  sessionOf(vu: VU): BrowserSession {
    const known = this.sessions.get(vu);
    if (known !== undefined) return known;
    const session = new BrowserSession(vu, this.driver, this.meter);
    this.sessions.set(vu, session);
    vu.atEnd(() => {
      this.sessions.delete(vu);
      session.end();
    });
    return session;
  }

  warnOfResolver(what: string): void {
    for (const name of resolverOptions(this.host.options))
      this.host.warnOnce(`The option ${name} does not apply to ${what}.`);
  }

  private browserScenarios(): string[] {
    const { options } = this.host;
    return Object.keys(options.scenarios).filter((name) => usesBrowser(options, name));
  }
}

let service: BrowserService | undefined;

export function serviceOf(host: Host): BrowserService {
  service ??= new BrowserService(host);
  return service;
}
