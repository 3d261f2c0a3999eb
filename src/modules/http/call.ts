import { now } from '../../base/clock.ts';
import type { Timed } from '../../base/deadlines.ts';
import { messageOf } from '../../base/failure.ts';
import { maskCredentials, maskUrls } from '../../base/redaction.ts';
import { prepareCodings } from '../../net/http/content-coding.ts';
import { Exchange, type ExchangeListener } from '../../net/http/exchange.ts';
import { ResponseBody } from '../../net/http/response-body.ts';
import { parseTarget, resolveTarget, type Target } from '../../net/http/url.ts';
import { ErrorCode, NetworkError, TIMEOUT } from '../../net/socket/errors.ts';
import type { Throttled } from '../../runtime/host.ts';
import { schedule, type Task } from '../../runtime/scheduler.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { stack } from '../../runtime/suspension.ts';
import type { VU } from '../../runtime/vu.ts';
import { logExchange } from './debug.ts';
import { noteFailure } from './failures.ts';
import { noteGraphqlErrors } from './graphql.ts';
import { Hop, isRedirect } from './hop.ts';
import { HopResult } from './hop-result.ts';
import { type Login, nextLogin } from './login.ts';
import { measure } from './measure.ts';
import { observeHop } from './observe.ts';
import { Request } from './request.ts';
import { responseOf } from './response.ts';
import { traceCut, traceHop } from './trace.ts';
import { noteCut, noteTimeout } from './unanswered.ts';

/** Takes a response, or with the `throw` option the error of a failed request. A strand is one. */
export interface Caller {
  wake(value: unknown, threw: boolean): void;
}

/** Blocks the running strand of a VU on one request. The caller must return the result of this call. */
export const send = (vu: VU, method: string, url: unknown, body: unknown, params: unknown): unknown =>
  stack.strand.block(new Call(vu, new Request(vu, method, url, body, params), stack.strand));

/** Sees a request through its redirects and logins, records each hop, and hands back the response. It never answers at once. */
export class Call implements ExchangeListener, Task, Cancellable, Throttled, Timed {
  private readonly vu: VU;
  private readonly request: Request;
  private readonly caller: Caller;
  private hop: Hop | null = null;
  /** Why the request, or its next hop, was not sent. */
  private refusal: NetworkError | null = null;
  private redirects = 0;
  deadline = Number.POSITIVE_INFINITY;
  exchange: Exchange | null = null;
  cancelled = false;

  constructor(vu: VU, request: Request, caller: Caller) {
    this.vu = vu;
    this.request = request;
    this.caller = caller;
    if (request.codings === '') this.queue();
    else void this.compress();
  }

  cancel(): void {
    this.cancelled = true;
    this.vu.client.deadlines.remove(this);
    noteCut(this.vu, this.request, this.hop, this.exchange);
    if (this.vu.host.trace !== null && this.exchange?.carrier) traceCut(this.vu.host.trace, this.request, this.hop!);
    this.exchange?.abandon();
  }

  timeOut(time: number): void {
    this.exchange?.timeOut(time);
  }

  exchanged(): void {
    const codings = this.exchange!.head.contentEncoding;
    const loading = codings === '' ? undefined : prepareCodings(codings);
    if (loading === undefined) schedule(this);
    else void Promise.allSettled([loading]).then(() => schedule(this));
  }

  step(): boolean {
    const { exchange, hop, request, vu } = this;
    const result = new HopResult(request, hop, exchange, this.refusal);
    const { head, error } = result;
    const status = head === null ? 0 : head.status;
    const url = hop === null ? maskCredentials(request.url) : hop.target.shown;
    const login = status === 401 ? nextLogin(request.auth, hop!, head!) : undefined;
    let expected = request.expected === null ? undefined : login !== undefined || request.expected.includes(status);
    if (request.isGraphql && expected && status < 300) expected = !noteGraphqlErrors(result, vu.host);
    // An answer that came before the iteration was cut is still a request that the server has served.
    const tags = measure(vu, url, result, expected);
    const failed = !(expected ?? error === null);
    if (vu.host.options.observe.length > 0) observeHop(vu.host, result, tags, failed);
    if (failed) noteFailure(vu.host, url, result);
    if (vu.host.trace !== null) traceHop(vu.host.trace, url, result, failed);
    if (this.cancelled) return false;
    if (vu.host.options.httpDebug !== '') logExchange(vu, result);

    if (head?.setsCookies) request.jar.accept(head.values('set-cookie'), hop!.target);
    if (login !== undefined) this.send(hop!.target, status, login);
    else if (!isRedirect(status) || !this.follow(head!.values('location')[0], status)) {
      vu.client.deadlines.remove(this);
      if (error === null) this.caller.wake(responseOf(result), false);
      else this.report(error, url, result);
    }
    return false;
  }

  begin(): void {
    this.send(this.request.error ?? parseTarget(this.request.url), 0, undefined);
  }

  private queue(): void {
    if (this.vu.host.options.rps > 0) this.vu.host.throttle(this);
    else this.begin();
  }

  private async compress(): Promise<void> {
    try {
      const loading = prepareCodings(this.request.codings);
      if (loading !== undefined) await loading;
      this.request.compress();
    } catch (error) {
      this.request.error = new NetworkError(ErrorCode.other, `cannot compress the body: ${messageOf(error)}`);
    }
    if (!this.cancelled) this.queue();
  }

  private send(target: Target | NetworkError, status: number, login: Login | undefined): void {
    const { request, vu } = this;
    this.exchange = null;
    if (target instanceof NetworkError) this.refusal = target;
    else {
      if (target.origin.secure) vu.host.dialer.warmUp(target.origin.host);
      const time = now();
      if (this.hop === null) {
        this.deadline = time + request.timeout;
        vu.client.deadlines.add(this);
      }
      this.hop =
        this.hop === null
          ? Hop.first(request, target, vu.host.options)
          : new Hop(request, target, vu.host.options, this.hop, status, login);
      if (time >= this.deadline) this.refusal = TIMEOUT;
      else
        this.exchange = new Exchange(
          this.hop,
          request.reader?.() ?? new ResponseBody(request.responseType),
          this,
          time,
        );
    }
    if (this.exchange === null) schedule(this);
    else vu.client.send(this.exchange);
  }

  /** False if the redirect itself is the response. */
  private follow(location: string | undefined, status: number): boolean {
    const { request, vu } = this;
    if (!location) return false;
    const limit = request.redirects ?? vu.host.options.maxRedirects;
    if (this.redirects++ < limit) {
      this.send(resolveTarget(location, this.hop!.target), status, undefined);
      return true;
    }
    if (request.redirects === undefined && limit > 0) {
      const message = `Stopped after ${limit} redirects and returned the last one. Raise maxRedirects, or set params.redirects.`;
      vu.host.warnOnce(message, message, { url: maskUrls(request.url) });
    }
    return false;
  }

  private report(error: NetworkError, url: string, result: HopResult): void {
    const { hop, request, caller } = this;
    const { host } = this.vu;
    noteTimeout(this.vu, request, this.exchange, error);
    const { method } = hop ?? request;
    const message = `${method[0]}${method.slice(1).toLowerCase()} ${JSON.stringify(url)}: ${error.message}`;
    if (error.advice !== undefined) host.warnOnce(error.advice);
    else if (!host.options.throw)
      host.warnOnce('Request Failed', `${hop?.origin.key} ${error.message}`, { error: maskUrls(message) });
    caller.wake(host.options.throw ? new Error(message) : responseOf(result), host.options.throw);
  }
}
