import { elapsed, now } from '../../base/clock.ts';
import type { TagSet } from '../../metrics/tag-set.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { withoutFrames } from '../../runtime/node/state.ts';
import type { Cell } from '../../runtime/promise-cell.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import type { VU } from '../../runtime/vu.ts';
import { Call, type Caller } from '../http/call.ts';
import { type Hop, isRedirect } from '../http/hop.ts';
import { streamTags } from '../http/measure.ts';
import type { Response } from '../http/response.ts';
import { type FetchRequest, reasonOf } from './arguments.ts';
import { ChunkedBody, type ChunkListener } from './chunked-body.ts';
import { responseOf } from './response.ts';

const ABORTED = new NetworkError(ErrorCode.other, 'request aborted');

const failure = (reason: string, code?: number): TypeError =>
  withoutFrames(new TypeError(`fetch failed: ${reason}`, { cause: Object.assign(new Error(reason), { code }) }));

/** One `fetch`, from its request to the end of its body. Chunks are timed as they arrive, whenever the script reads them. */
export class FetchCall implements Caller, Cancellable, ChunkListener {
  readonly outlastsErrors = true;
  readonly vu: VU;
  private readonly given: FetchRequest;
  private readonly cell: Cell;
  private readonly tags: TagSet;
  private call: Call | null = null;
  /** That of the latest hop. */
  private body: ChunkedBody | null = null;
  private hops = 0;
  private isOpen = false;
  private isOver = false;
  private isWanted = true;
  private lastChunkAt: number | null = null;
  /** After an exception nobody reads on, and the stream may be endless. */
  private readonly reading: Cancellable = {
    cancel: () => {
      this.isWanted = false;
      if (this.isOpen) this.cancelled();
    },
  };
  private readonly onAbort = (): void => this.abort(reasonOf(this.given.signal!));

  constructor(vu: VU, given: FetchRequest, cell: Cell) {
    const { request, signal, pendingBody } = given;
    this.vu = vu;
    this.given = given;
    this.cell = cell;
    this.tags = streamTags(request, vu.host.systemTags);
    request.reader = () => new ChunkedBody(this, request.isGraphql);
    signal?.addEventListener('abort', this.onAbort);
    vu.hold(this);
    vu.hold(this.reading);
    if (pendingBody === null) this.send();
    else
      pendingBody.then(
        () => this.isOver || this.send(),
        (error) => this.end(error),
      );
  }

  opened(body: ChunkedBody): void {
    const { status } = body.head!;
    this.body = body;
    if (status !== 401) this.hops++;
    // Another hop may follow these, which only their end tells.
    if (status !== 401 && !isRedirect(status)) this.open();
  }

  received({ head }: ChunkedBody): void {
    if (head!.status > 299) return;
    const { vu, tags, lastChunkAt } = this;
    const { recorder } = vu.host;
    const { heardAt, sendingAt } = this.call!.exchange!;
    const { metadata } = this.given.request;
    const metric = recorder.registry.declareOnDemand(
      lastChunkAt === null ? 'loadwright_fetch_time_to_first_chunk' : 'loadwright_fetch_chunk_gap',
    );
    recorder.add(recorder.registry.declareOnDemand('loadwright_fetch_chunks'), tags, 1, heardAt, metadata);
    recorder.add(metric, tags, elapsed(lastChunkAt ?? sendingAt, heardAt), heardAt, metadata);
    this.lastChunkAt = heardAt;
  }

  /** To stop reading is no failure. The request is measured up to here. */
  cancelled(): void {
    this.call!.exchange?.cutShort(null, now());
  }

  broke(error: NetworkError): void {
    this.fail(failure(error.message, error.code));
    this.call!.exchange?.cutShort(error, now());
  }

  wake(value: unknown, threw: boolean): void {
    const { error, error_code, status } = value as Response;
    if (threw) this.end(failure((value as Error).message));
    else if (error !== '') this.end(failure(error, error_code));
    else if (isRedirect(status) && this.given.redirect !== 'manual' && this.body!.head!.values('location').length > 0)
      this.end(failure(this.given.redirect === 'error' ? 'unexpected redirect' : 'too many redirects'));
    else {
      this.open();
      this.body!.close();
      this.end(undefined);
    }
  }

  cancel(): void {
    this.isOver = true;
    this.given.signal?.removeEventListener('abort', this.onAbort);
    this.call?.cancel();
  }

  private send(): void {
    this.call = new Call(this.vu, this.given.request, this);
  }

  private open(): void {
    if (this.isOpen || this.isOver) return;
    this.isOpen = true;
    const { target } = this.call!.exchange!.request as Hop;
    const body = this.body!;
    this.cell.resolve(responseOf(body.head!, body.stream, target.shown.replace(/#.*/, ''), this.hops > 1));
    if (!this.isWanted) this.vu.queueEvent({ run: () => this.cancelled() });
  }

  /** A timeout fails the request, as does giving up on a server that has not answered. */
  private abort(reason: unknown): void {
    const exchange = this.call?.exchange;
    this.fail(reason);
    if (!exchange) {
      this.call?.cancel();
      this.end(reason);
    } else if ((reason as Error | undefined)?.name === 'TimeoutError') exchange.timeOut(now());
    else exchange.cutShort(this.isOpen ? null : ABORTED, now());
  }

  private fail(error: unknown): void {
    if (this.isOpen) this.body!.fail(error);
    else if (this.cell.state === 'pending') this.cell.reject(error);
  }

  private end(error: unknown): void {
    const { vu } = this;
    if (!vu.release(this)) return;
    if (error !== undefined) this.fail(error);
    this.isOver = true;
    this.given.signal?.removeEventListener('abort', this.onAbort);
    vu.release(this.reading);
    // The iteration may have been waiting for nothing else.
    vu.queueEvent({ run() {} });
  }
}
