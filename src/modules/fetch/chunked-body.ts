import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { BODY_TOO_LARGE, MAX_BODY_BYTES } from '../../net/http/body-limits.ts';
import { ResponseBody } from '../../net/http/response-body.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';
import { ErrorCode, NetworkError } from '../../net/socket/errors.ts';
import { asCallbackOf } from '../../runtime/node/context.ts';
import type { VU } from '../../runtime/vu.ts';
import { isEventStream } from '../sse/event-body.ts';

export interface ChunkListener {
  readonly vu: VU;
  /** These two are called from the socket's callback. */
  opened(body: ChunkedBody): void;
  received(body: ChunkedBody): void;
  /** The script has stopped reading. */
  cancelled(): void;
  broke(error: NetworkError): void;
}

const DECODERS = new Map<string, (() => Transform) | undefined>([
  ...['gzip', 'x-gzip', 'deflate'].map((coding) => [coding, zlib.createUnzip] as const),
  ['br', zlib.createBrotliDecompress],
  ['zstd', Reflect.get(zlib, 'createZstdDecompress')],
]);

/** In the order in which they apply. Codings that are not compressions are passed over. */
function decodersOf({ contentEncoding }: ResponseHead): Transform[] {
  const codings = contentEncoding.split(',').map((coding) => coding.trim());
  return codings.reverse().flatMap((coding) => {
    if (!DECODERS.has(coding)) return [];
    const create = DECODERS.get(coding);
    if (create !== undefined) return [create()];
    const message = `this version of Node cannot read ${coding} as a stream: leave it out of Accept-Encoding`;
    throw new NetworkError(ErrorCode.decompression, message);
  });
}

/** Puts a body into a stream as it arrives, with any Content-Encoding undone. */
export class ChunkedBody extends ResponseBody {
  head: ResponseHead | null = null;
  /** Null for a response that has no body. */
  stream: ReadableStream<Uint8Array> | null = null;
  private controller: ReadableStreamDefaultController<Uint8Array> | null = null;
  /** The first of them, once there is something to decode. */
  private decoder: Transform | null | undefined;
  private readonly listener: ChunkListener;
  private isCollected: boolean;

  /** One that `isCollected` is kept whole too, for whoever judges the response. So is an error page, for the samples of failures. */
  constructor(listener: ChunkListener, isCollected: boolean) {
    super('text');
    this.listener = listener;
    this.isCollected = isCollected;
  }

  override get isStream(): boolean {
    return true;
  }

  override get mayBeQuiet(): boolean {
    return this.head !== null && this.head.status <= 299 && isEventStream(this.head);
  }

  override begin(head: ResponseHead, bodiless: boolean): void {
    this.head = head;
    this.isCollected ||= head.status > 299;
    if (this.isCollected) super.begin(head, bodiless);
    if (!bodiless) {
      const start = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
        this.controller = controller;
      };
      const cancel = (): void => {
        this.detach();
        this.listener.cancelled();
      };
      this.stream = new ReadableStream({ start, cancel }, { highWaterMark: 0, size: ({ length }) => length });
    }
    this.listener.opened(this);
  }

  override append(data: Buffer, start: number, end: number, whole: boolean): void {
    if (this.isCollected) super.append(data, start, end, whole);
    if (this.controller === null || start === end) return;
    this.listener.received(this);
    if (this.decoder === undefined) this.decoder = this.startDecoding();
    const chunk = new Uint8Array(data.subarray(start, end));
    if (this.decoder !== null) this.decoder.write(chunk);
    else if (!this.deliver(chunk)) throw BODY_TOO_LARGE;
  }

  /** All of it has arrived. */
  close(): void {
    if (this.decoder) this.decoder.end();
    else this.finishWith((controller) => controller.close());
  }

  fail(error: unknown): void {
    this.finishWith((controller) => controller.error(error));
  }

  private startDecoding(): Transform | null {
    const decoders = this.head!.contentEncoding === '' ? [] : decodersOf(this.head!);
    if (decoders.length === 0) return null;
    const broke = ({ message }: Error): void =>
      this.listener.broke(new NetworkError(ErrorCode.decompression, `error decompressing response body (${message})`));
    for (const decoder of decoders) decoder.on('error', broke);
    decoders
      .reduce((from, to) => from.pipe(to))
      .on('data', (chunk: Buffer) => this.deliver(new Uint8Array(chunk)) || this.listener.broke(BODY_TOO_LARGE))
      .on('end', () => this.finishWith((controller) => controller.close()));
    return decoders[0]!;
  }

  /** False if too much waits to be read. A stream that is read may be of any length. */
  private deliver(chunk: Uint8Array): boolean {
    const { controller } = this;
    if (controller === null) return true;
    if (chunk.length - controller.desiredSize! > MAX_BODY_BYTES) return false;
    // This may call a transformer of the script's.
    asCallbackOf(this.listener.vu, () => controller.enqueue(chunk));
    return true;
  }

  private finishWith(finish: (controller: ReadableStreamDefaultController<Uint8Array>) => void): void {
    const { controller } = this;
    this.detach();
    if (controller !== null) asCallbackOf(this.listener.vu, () => finish(controller));
  }

  private detach(): void {
    this.decoder?.destroy();
    this.controller = this.decoder = null;
  }
}
