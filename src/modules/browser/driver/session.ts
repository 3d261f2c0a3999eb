import type { BrowserContext, Page } from 'playwright-core';
import { maskCredentials } from '../../../base/redaction.ts';
import {
  type Address,
  copyWith,
  markOf,
  type Outcome,
  type Sample,
  type SessionEvent,
  type Snapshot,
  type ToDriver,
} from '../protocol.ts';
import { ScriptBrowser } from './browser.ts';
import { outcomeOf } from './errors.ts';
import type { Launcher } from './launcher.ts';
import { invoke } from './methods.ts';
import { Objects } from './objects.ts';
import { RequestWatch } from './requests.ts';
import { Timeouts } from './timeouts.ts';
import { VitalsWatch } from './vitals.ts';

type Send = (snapshots: Snapshot[], event: SessionEvent) => Promise<unknown>;

const TAKES_HANDLER = /^(on|route|unroute)$/;
/** The answer of such a function is awaited. */
const TAKES_PREDICATE = /^waitFor(Event|Request|Response)$/;

/** The driver's side of one iteration. */
export class DriverSession {
  readonly launcher: Launcher;
  readonly requests = new RequestWatch((page, sample) => this.record(page, sample));
  readonly vitals = new VitalsWatch((page, sample) => this.record(page, sample));
  private readonly objects = new Objects();
  private readonly browsers: ScriptBrowser[] = [];
  private readonly questions = new Map<number, (outcome: Outcome) => void>();
  private readonly send: Send;
  private readonly timeouts: Timeouts;
  private lastQuestion = 0;
  private ended = false;

  constructor(launcher: Launcher, send: Send) {
    this.launcher = launcher;
    this.send = send;
    this.timeouts = new Timeouts(launcher.settings.timeout);
    // The first object gets the id of the managed browser.
    this.objects.add(this.own(new ScriptBrowser(this)));
  }

  async call({ id, target, method, args }: ToDriver & { type: 'call' }): Promise<void> {
    const outcome = await outcomeOf(async () => {
      const subject = this.objects.find(this.decode(target, method) as Address);
      const result = invoke(subject, method, this.decode(args, method) as unknown[], this);
      return this.objects.encode(await this.timeouts.bound(method, args, result));
    });
    if (id !== undefined) this.post({ type: 'result', id, outcome });
    else if ('error' in outcome) this.warn(outcome.error.message);
  }

  answer(question: number, outcome: Outcome): void {
    this.questions.get(question)?.(outcome);
    this.questions.delete(question);
  }

  /** Has a browser closed with the session. */
  own(browser: ScriptBrowser): ScriptBrowser {
    this.browsers.push(browser);
    if (this.ended) void browser.close();
    return browser;
  }

  /** Measures a new context's pages, and keeps the script's view of them true. */
  async watch(context: BrowserContext, browser: ScriptBrowser): Promise<void> {
    const tell = (): void => this.post({ type: 'changed' });
    this.objects.browsers.set(context, browser);
    context.on('close', tell).on('page', (page) => {
      page.on('frameattached', tell).on('framedetached', tell).on('framenavigated', tell).on('close', tell);
      page.on('worker', (worker) => worker.on('close', tell)).on('worker', tell);
      tell();
    });
    context.on('response', (response) => this.objects.touch(response.request()));
    context.on('requestfinished', (request) => this.objects.touch(request));
    context.on('requestfailed', (request) => this.objects.touch(request));
    this.requests.watch(context);
    await this.vitals.watch(context);
  }

  /** Takes the last samples of pages that are about to close. */
  async drain(pages: Page[]): Promise<void> {
    await Promise.all(pages.map((page) => this.vitals.finish(page)));
    await this.requests.finish(pages);
  }

  warn(message: string): void {
    this.post({ type: 'warning', message });
  }

  async end(): Promise<void> {
    this.ended = true;
    await Promise.all(this.browsers.map((browser) => browser.close()));
    await this.send([], { type: 'ended' });
  }

  private record(page: Page | undefined, sample: Sample): void {
    const url = maskCredentials(sample.url);
    this.post({ type: 'sample', page: this.objects.idOf(page), sample: { ...sample, url } });
  }

  private post(event: SessionEvent): void {
    const snapshots = this.ended ? [] : this.objects.takeSnapshots();
    if (snapshots.length > 0 || event.type !== 'changed') void this.send(snapshots, event);
  }

  private decode(value: unknown, method: string): unknown {
    return copyWith(value, (object) => {
      const mark = markOf(object);
      if (mark === undefined) return undefined;
      if ('object' in mark) return this.objects.find(this.decode(mark.object, method) as Address);
      const asks = TAKES_PREDICATE.test(method);
      if (asks || TAKES_HANDLER.test(method)) return (arg: unknown) => this.callBack(mark.callback, arg, asks);
      throw new TypeError(`${method}(): a function among the arguments cannot be sent to the page.`);
    });
  }

  private async callBack(callback: number, arg: unknown, asks: boolean): Promise<unknown> {
    if (this.ended) return false;
    const question = asks ? ++this.lastQuestion : undefined;
    this.post({ type: 'callback', callback, arg: this.objects.encode(arg), question });
    if (question === undefined) return undefined;
    const outcome = await new Promise<Outcome>((resolve) => this.questions.set(question, resolve));
    if ('error' in outcome) throw new Error(outcome.error.message);
    return outcome.value;
  }
}
