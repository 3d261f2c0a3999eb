import { Alarm } from '../../base/alarm.ts';
import { elapsed, now } from '../../base/clock.ts';
import { Queue } from '../../base/queue.ts';
import { builtIn, type Metric } from '../../metrics/definitions.ts';
import type { ExtensionMetricName } from '../../metrics/extension-metrics.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import type { ServerEvent } from '../../net/http/event-parser.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { Steps } from '../../runtime/suspension.ts';
import type { VU } from '../../runtime/vu.ts';
import { Call, type Caller } from '../http/call.ts';
import { streamTags } from '../http/measure.ts';
import type { Request } from '../http/request.ts';
import { headersOf, type Response } from '../http/response.ts';
import { EventBody, type EventListener } from './event-body.ts';

const KINDS = ['open', 'event', 'error'] as const;

/** Where `loadwright/sse` and `k6/x/sse` differ. */
export interface Dialect {
  isVerbatim: boolean;
  /** Whether the HTTP timeout holds for a stream that names none. */
  hasTimeout: boolean;
  /** The method of a request that has a body and names none. */
  bodyMethod: string;
  /** Counts each event that the script gets, even a comment. */
  counter?: ExtensionMetricName;
  /** Whether a metric is left to the script, which has declared one of that name. */
  isScripts(metric: Metric): boolean;
  /** What the handlers of `error` get. */
  problem(error: string, code: number): object;
  /** What `open` returns. `head` is that of the stream, if it has opened. */
  result(response: Response, head: ResponseHead | null): unknown;
}

type Handler = (value: unknown) => unknown;

const MAX_BACKLOG = 64 * 1024 * 1024;
const BEHIND = new NetworkError(
  ErrorCode.other,
  'over 64 MiB of server-sent events wait for a handler that is too slow',
);
const sizeOf = ({ name, data, comment = '' }: ServerEvent): number => name.length + data.length + comment.length + 100;

/** One event stream, from the request to its response. Events are stamped as they arrive, and handled in the VU's turn. */
export class EventStream implements Caller, Cancellable, EventListener {
  readonly isVerbatim: boolean;
  private readonly vu: VU;
  private readonly dialect: Dialect;
  private readonly request: Request;
  private readonly duration: number | undefined;
  private readonly tags: TagSet;
  private readonly handlers: Record<(typeof KINDS)[number], Handler[]> = { open: [], event: [], error: [] };
  private readonly events = new Queue<{ event: ServerEvent; time: number }>();
  private readonly alarm = new Alarm(() => this.hangUp());
  private backlog = 0;
  private call: Call | null = null;
  private head: ResponseHead | null = null;
  private lastEventAt: number | null = null;
  private outcome: { value: unknown; threw: boolean } | null = null;
  private closed = false;
  private blocked = false;

  constructor(vu: VU, request: Request, duration: number | undefined, dialect: Dialect) {
    this.vu = vu;
    this.dialect = dialect;
    this.isVerbatim = dialect.isVerbatim;
    this.request = request;
    this.duration = duration;
    this.tags = streamTags(request, vu.host.systemTags);
    request.reader = () => new EventBody(request.responseType, this);
  }

  on(kind: unknown, handler: unknown): void {
    const known = KINDS.find((each) => each === kind);
    if (known === undefined)
      throw new TypeError(
        `client.on() takes 'open', 'event' or 'error', not "${String(kind)}". Events of every name come to 'event'.`,
      );
    if (typeof handler !== 'function') throw new TypeError('client.on() needs a function as its second argument.');
    this.handlers[known].push(handler as Handler);
  }

  /** No handler is called after this. */
  close(): void {
    this.closed = true;
    if (this.head !== null) this.hangUp();
  }

  cancel(): void {
    this.alarm.clear();
    this.call?.cancel();
  }

  /** Sends the request, calls the handlers, and returns the response. */
  *run(): Steps {
    const { vu } = this;
    this.call = new Call(vu, this.request, this);
    vu.hold(this);
    try {
      while (this.head === null && this.outcome === null) yield this.block();
      if (this.head !== null) yield* this.follow(this.head);
    } catch (error) {
      // The server has served the request, so it is measured.
      this.close();
      throw error;
    } finally {
      vu.release(this);
      this.alarm.clear();
    }
    const { value, threw } = this.outcome!;
    if (threw) throw value;
    const { status, error, error_code } = value as Response;
    if (error !== '' || (this.head === null && status !== 204)) {
      const message = error || `the response is not an event stream (status ${status})`;
      yield* this.emit('error', this.dialect.problem(message, error_code));
    }
    return this.dialect.result(value as Response, this.head);
  }

  opened(head: ResponseHead): void {
    this.head = head;
    if (this.duration !== undefined) this.alarm.set(now() + this.duration);
    this.rouse();
  }

  received(event: ServerEvent): void {
    this.backlog += sizeOf(event);
    if (this.backlog > MAX_BACKLOG) throw BEHIND;
    this.events.push({ event, time: this.call!.exchange!.heardAt });
    this.rouse();
  }

  wake(value: unknown, threw: boolean): void {
    this.outcome = { value, threw };
    this.rouse();
  }

  private *follow(head: ResponseHead): Steps<void> {
    if (this.closed) this.hangUp();
    yield* this.emit('open', { status: head.status, headers: headersOf(head) });
    while (this.outcome === null || (this.events.size > 0 && !this.closed)) {
      const next = this.closed ? undefined : this.events.shift();
      if (next === undefined) yield this.block();
      else {
        this.backlog -= sizeOf(next.event);
        this.measure(next.event, next.time);
        yield* this.emit('event', next.event);
      }
    }
  }

  private *emit(kind: (typeof KINDS)[number], value: unknown): Steps<void> {
    for (const handler of [...this.handlers[kind]]) if (!this.closed) yield handler(value);
  }

  private measure({ data }: ServerEvent, time: number): void {
    const { vu, lastEventAt } = this;
    const { counter } = this.dialect;
    vu.assertMayAct();
    if (counter !== undefined) this.record(vu.host.recorder.registry.declareOnDemand(counter), 1, time);
    // A heartbeat is not the first token, and does not end a gap.
    if (this.isVerbatim && data === '') return;
    this.record(builtIn.sse_events, 1, time);
    const metric = lastEventAt === null ? builtIn.sse_time_to_first_event : builtIn.sse_event_gap;
    this.record(metric, elapsed(lastEventAt ?? this.call!.exchange!.sendingAt, time), time);
    this.lastEventAt = time;
  }

  private record(metric: Metric, value: number, time: number): void {
    if (!this.dialect.isScripts(metric)) this.vu.record(metric, this.tags, value, time);
  }

  private hangUp(): void {
    this.call!.exchange!.cutShort(null, now());
  }

  private block(): unknown {
    this.blocked = true;
    return this.vu.block(null);
  }

  private rouse(): void {
    if (!this.blocked || this.call!.cancelled) return;
    this.blocked = false;
    this.vu.wake(undefined, false);
  }
}
