import { type ChildProcess, spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import type { Log } from '../../base/log.ts';
import { STARTING_ENV } from '../../base/starting-env.ts';
import type { BrowserInfo, DriverSettings, FromDriver, Outcome, SessionEvent, Snapshot, ToDriver } from './protocol.ts';

const STOP_TIMEOUT = 2000;
/** Playwright would obey these: open its inspector, log, or drive a Selenium grid instead. */
const PLAYWRIGHT_VARIABLES = /^(DEBUG$|DEBUG_FILE$|PWDEBUG|SELENIUM_REMOTE_)/;

export interface Receiver {
  receive(snapshots: Snapshot[], event: SessionEvent): void;
  /** Nothing more will come. */
  lose(outcome: Outcome): void;
}

/** A worker's end of its driver process. */
export class DriverProcess {
  alive = true;
  /** Set once the managed browser has started. */
  info: BrowserInfo | undefined;
  private readonly process: ChildProcess;
  private readonly receivers = new Map<number, Receiver>();
  private readonly exited: Promise<void>;
  private readonly launches: ((outcome: Outcome) => void)[] = [];
  private lastSession = 0;

  constructor(settings: DriverSettings & { debug: boolean }, log: Log) {
    const env = Object.fromEntries(Object.entries(STARTING_ENV).filter(([name]) => !PLAYWRIGHT_VARIABLES.test(name)));
    this.process = spawn(process.execPath, [fileURLToPath(new URL('./browser-driver.js', import.meta.url))], {
      env: settings.debug ? { ...env, DEBUG: 'pw:browser,pw:protocol', DEBUG_COLORS: 'no' } : env,
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      // A signal to our process group must not reach it: iterations end in good order, and it cleans up after them.
      detached: true,
      windowsHide: true,
    });
    createInterface(this.process.stderr!).on('line', (message) =>
      log({ level: settings.debug ? 'info' : 'debug', message, fields: { source: 'browser' } }),
    );
    this.process.on('message', (message: FromDriver) => this.receive(message));
    this.exited = new Promise<unknown>((resolve) =>
      this.process.on('error', resolve).on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`)),
    ).then((cause) => this.lose(cause));
    this.send({ type: 'configure', settings });
  }

  send(message: ToDriver): void {
    // If the driver has gone, its exit says so.
    if (this.process.connected) this.process.send(message, () => {});
  }

  /** Starts the managed browser, unless it is running. */
  async launch(): Promise<BrowserInfo> {
    if (!this.alive) throw new Error('The process that drives the browser has ended.');
    if (this.launches.length === 0) this.send({ type: 'launch' });
    const outcome = await new Promise<Outcome>((resolve) => this.launches.push(resolve));
    if ('error' in outcome) throw new Error(outcome.error.message);
    this.info = outcome.value as BrowserInfo;
    return this.info;
  }

  /** Returns the number of a new session. */
  open(receiver: Receiver): number {
    this.receivers.set(++this.lastSession, receiver);
    return this.lastSession;
  }

  /** Waits for the last samples, and for the browser to be gone. */
  async stop(): Promise<void> {
    this.alive = false;
    this.send({ type: 'stop' });
    await Promise.race([this.exited, delay(STOP_TIMEOUT)]);
  }

  private receive(message: FromDriver): void {
    if (message.type === 'launched') {
      for (const settle of this.launches.splice(0)) settle(message.outcome);
      return;
    }
    this.receivers.get(message.session)?.receive(message.snapshots, message.event);
    if (message.event.type === 'ended') this.receivers.delete(message.session);
  }

  private lose(cause: unknown): void {
    this.alive = false;
    const message = `The process that drives the browser has ended (${cause}). Run with --verbose to see what it printed.`;
    const outcome = { error: { name: 'Error', message } };
    for (const settle of this.launches.splice(0)) settle(outcome);
    for (const receiver of this.receivers.values()) receiver.lose(outcome);
    this.receivers.clear();
  }
}
