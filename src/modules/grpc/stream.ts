import type { ClientDuplexStream, StatusObject } from '@grpc/grpc-js';
import { now, toEpoch } from '../../base/clock.ts';
import { builtIn } from '../../metrics/definitions.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { drive, type Steps } from '../../runtime/suspension.ts';
import { Backlog } from '../sockets/backlog.ts';
import { Listeners } from '../sockets/listeners.ts';
import { asIs, type Call } from './call.ts';
import { callOf } from './client.ts';

const EVENTS = ['data', 'error', 'end'] as const;

/** A call of any kind, driven by events. The iteration lasts until it has ended. */
export class Stream {
  readonly #call: Call;
  readonly #stream: ClientDuplexStream<Buffer, Buffer>;
  readonly #listeners = new Listeners(EVENTS);
  readonly #work: Cancellable = { cancel: () => this.#abandon() };
  #outcome: StatusObject | null = null;
  #abandoned = false;

  constructor(client: unknown, url: unknown, params?: unknown) {
    const call = callOf(client, 'new Stream()', url, params);
    const { connection, vu } = call;
    const options = call.begin(Number.POSITIVE_INFINITY);
    const stream = connection.client.makeBidiStreamRequest(call.path, asIs, asIs, call.metadata, options);
    const backlog = new Backlog(stream);
    this.#call = call;
    this.#stream = stream;
    call.count(builtIn.grpc_streams, now());
    connection.calls.add(stream);
    vu.hold(this.#work);
    stream
      .on('data', (bytes: Buffer) => {
        if (this.#abandoned) return;
        const time = call.answeredAt();
        call.count(builtIn.grpc_streams_msgs_received, time);
        backlog.add(bytes.length);
        this.#queue(() => {
          backlog.remove(bytes.length);
          return this.#listeners.emit('data', this, call.decode(bytes), { ts: toEpoch(time) });
        });
      })
      // The status tells of it too.
      .on('error', () => {})
      .on('status', (outcome) => {
        this.#outcome = outcome;
        connection.calls.delete(stream);
        if (!this.#abandoned) call.finish(outcome.code);
      })
      .on('end', () => {
        const time = now();
        this.#queue(() => this.#finish(time));
      });
  }

  on(event: unknown, listener: unknown): void {
    this.#listeners.add(event, listener);
  }

  write(request: unknown): void {
    const call = this.#call;
    const bytes = call.encode(request);
    call.vu.assertMayAct();
    if (this.#stream.writableEnded) {
      call.vu.host.warnOnce(`A message was not sent to ${call.path}, because the stream takes no more.`);
    } else if (this.#outcome === null && !this.#abandoned) {
      call.count(builtIn.grpc_streams_msgs_sent, now());
      this.#stream.write(bytes);
      // Such a server waits for the end of the requests, and scripts do not send it.
      if (call.method.methodKind === 'server_streaming' || call.method.methodKind === 'unary') this.#stream.end();
    }
  }

  end(): void {
    this.#call.vu.assertMayAct();
    this.#stream.end();
    if (this.#call.method.methodKind === 'client_streaming') this.#call.askedAt = Math.min(this.#call.askedAt, now());
  }

  #queue(steps: () => Steps<void>): void {
    if (!this.#abandoned) this.#call.vu.queueEvent({ run: () => this.#abandoned || drive(steps()) });
  }

  *#finish(time: number): Steps<void> {
    const { vu, path } = this.#call;
    const error = this.#call.errorOf(this.#outcome!);
    const metadata = { ts: toEpoch(time) };
    vu.release(this.#work);
    if (error !== null && this.#listeners.of('error').length === 0) {
      vu.host.warnOnce('A gRPC stream with no error handler failed', `${path} ${error.code}`, {
        method: path,
        error: error.message,
      });
    }
    if (error !== null) yield* this.#listeners.emit('error', this, error, metadata);
    yield* this.#listeners.emit('end', this, undefined, metadata);
  }

  #abandon(): void {
    const time = now();
    if (this.#outcome === null && this.#call.askedAt <= time)
      this.#call.noteUnanswered(builtIn.loadwright_unanswered, time);
    this.#abandoned = true;
    this.#stream.resume().cancel();
  }
}
