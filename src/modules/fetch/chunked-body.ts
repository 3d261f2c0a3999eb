import { Duplex } from 'node:stream';
import zlib from 'node:zlib';
import { BODY_TOO_LARGE, MAX_BODY_BYTES } from '../../net/http/body-limits.ts';
import { ResponseBody } from '../../net/http/response-body.ts';
import type { ResponseHead } from '../../net/http/response-head.ts';

export interface ChunkListener {
  /** These two are called from the socket's callback. */
  opened(body: ChunkedBody): void;
  received(body: ChunkedBody): void;
  /** The script has stopped reading. */
  cancelled(): void;
}

const DECODERS: Record<string, (() => Duplex) | undefined> = {
  gzip: zlib.createUnzip,
  'x-gzip': zlib.createUnzip,
  deflate: zlib.createUnzip,
  br: zlib.createBrotliDecompress,
  zstd: Reflect.get(zlib, 'createZstdDecompress'),
};

function decoded(stream: ReadableStream<Uint8Array>, coding: string): ReadableStream<Uint8Array> {
  if (!Object.hasOwn(DECODERS, coding)) return stream;
  const create = DECODERS[coding];
  if (create !== undefined) return stream.pipeThrough(Duplex.toWeb(create()));
  const refuse = (): never => {
    throw new TypeError(`This version of Node cannot read ${coding} as a stream. Leave it out of Accept-Encoding.`);
  };
  return stream.pipeThrough(new TransformStream({ transform: refuse }));
}

/** Puts a body into a stream as it arrives. */
export class ChunkedBody extends ResponseBody {
  head: ResponseHead | null = null;
  /** Null for a response that has no body. */
  private stream: ReadableStream<Uint8Array> | null = null;
  private controller: ReadableStreamDefaultController<Uint8Array> | null = null;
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

  override begin(head: ResponseHead, bodiless: boolean): void {
    this.head = head;
    this.isCollected ||= head.status > 299;
    if (this.isCollected) super.begin(head, bodiless);
    if (!bodiless) {
      const start = (controller: ReadableStreamDefaultController<Uint8Array>): void => {
        this.controller = controller;
      };
      const cancel = (): void => {
        this.controller = null;
        this.listener.cancelled();
      };
      this.stream = new ReadableStream({ start, cancel }, { highWaterMark: 0, size: ({ length }) => length });
    }
    this.listener.opened(this);
  }

  override append(data: Buffer, start: number, end: number, whole: boolean): void {
    if (this.isCollected) super.append(data, start, end, whole);
    if (this.controller === null || start === end) return;
    // The limit is on what waits to be read, so a stream may be of any length.
    if (end - start - this.controller.desiredSize! > MAX_BODY_BYTES) throw BODY_TOO_LARGE;
    this.controller.enqueue(new Uint8Array(data.subarray(start, end)));
    this.listener.received(this);
  }

  /** What the script reads, with any Content-Encoding undone. */
  readable(): ReadableStream<Uint8Array> | null {
    const { stream, head } = this;
    if (stream === null || head!.contentLength === 0) return stream;
    return head!.contentEncoding.split(',').reduceRight((data, coding) => decoded(data, coding.trim()), stream);
  }

  close(): void {
    this.controller?.close();
    this.controller = null;
  }

  fail(error: unknown): void {
    this.controller?.error(error);
    this.controller = null;
  }
}
