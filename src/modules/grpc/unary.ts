import type { JsonValue } from '@bufbuild/protobuf';
import type { ClientUnaryCall, Metadata, StatusObject } from '@grpc/grpc-js';
import { now } from '../../base/clock.ts';
import { builtIn } from '../../metrics/definitions.ts';
import type { Cancellable } from '../../runtime/strand.ts';
import { asIs, type Call, type CallError, fromMetadata } from './call.ts';
import { DEFAULT_TIMEOUT } from './settings.ts';

export interface Response {
  status: number;
  message: JsonValue;
  headers: Record<string, string[]>;
  trailers: Record<string, string[]>;
  error: CallError | null;
}

/** One request and its answer. */
export class Unary implements Cancellable {
  readonly done: Promise<void>;
  private readonly call: Call;
  private readonly sent: ClientUnaryCall;
  private headers: Metadata | undefined;
  private outcome: StatusObject | undefined;
  private bytes: Buffer | undefined;
  private interrupted = false;

  constructor(call: Call, request: unknown) {
    const { connection, method, path } = call;
    if (method.methodKind !== 'unary') throw new TypeError(`${path} is a stream. Use new Stream(client, url) for it.`);
    const bytes = call.encode(request);
    const options = call.begin(DEFAULT_TIMEOUT);
    let resolve: () => void;
    this.call = call;
    this.done = new Promise((settle) => {
      resolve = settle;
    });
    this.sent = connection.client.makeUnaryRequest(path, asIs, asIs, bytes, call.metadata, options, (error, answer) => {
      connection.calls.delete(this.sent);
      if (!this.interrupted) call.finish(error?.code ?? 0);
      this.bytes = answer;
      this.outcome = error ?? undefined;
    });
    connection.calls.add(this.sent);
    this.sent
      .on('metadata', (headers) => {
        this.headers = headers;
      })
      .on('status', (outcome) => {
        // An answer without a message has the status OK on the wire, but is an error.
        this.outcome ??= outcome;
        resolve();
      });
  }

  cancel(): void {
    if (this.call.connection.calls.has(this.sent)) this.call.noteUnanswered(builtIn.loadwright_unanswered, now());
    this.interrupted = true;
    this.sent.cancel();
  }

  response(): Response {
    const { call, bytes } = this;
    const outcome = this.outcome!;
    return {
      status: outcome.code,
      message: bytes === undefined ? null : call.decode(bytes),
      headers: fromMetadata(this.headers),
      trailers: fromMetadata(outcome.metadata),
      error: call.errorOf(outcome),
    };
  }
}
