import { HEAD_TOO_LARGE, MAX_HEAD_BYTES } from '../http1/response-parser.ts';
import { ConnectionError, FRAME_SIZE_ERROR, NOT_OFFERED, PROTOCOL_ERROR } from './errors.ts';
import * as F from './frames.ts';
import { HeaderDecoder, type ReceivedField } from './header-decoder.ts';

export interface FrameListener {
  onHeaders(stream: number, fields: readonly ReceivedField[], ends: boolean): void;
  /** `charged` is what the frame takes from the windows, padding included. */
  onContent(stream: number, data: Buffer, start: number, end: number, charged: number, ends: boolean): void;
  onReset(stream: number, code: number): void;
  onSettings(settings: readonly [id: number, value: number][]): void;
  onPing(first: number, second: number): void;
  onGoAway(lastStream: number, code: number): void;
  onWindow(stream: number, increment: number): void;
}

const payloadLength = (data: Buffer, at: number): number => (data[at]! << 16) | (data[at + 1]! << 8) | data[at + 2]!;

function check(holds: boolean, code: number, detail: string): void {
  if (!holds) throw new ConnectionError(code, detail);
}

/** Reads what a server sends, from bytes that arrive in any pieces. Faults are thrown as NetworkErrors. */
export class FrameReader {
  private readonly listener: FrameListener;
  private readonly decoder = new HeaderDecoder();
  private greeted = false;
  /** The start of a frame whose end has not come. */
  private partial: Buffer | null = null;
  private partialLength = 0;
  /** A header block that goes on in CONTINUATION frames. */
  private block: { stream: number; ends: boolean; pieces: Buffer[]; size: number } | null = null;

  constructor(listener: FrameListener) {
    this.listener = listener;
  }

  feed(data: Buffer, end: number): void {
    let at = 0;
    while (at < end) {
      const size = this.partial === null && end - at >= F.FRAME_HEAD ? this.frameSize(data, at) : -1;
      if (size < 0 || at + size > end) at = this.collect(data, at, end);
      else {
        this.read(data, at, at + size);
        at += size;
      }
    }
  }

  private frameSize(data: Buffer, at: number): number {
    if (!this.greeted && data[at + 3] !== F.SETTINGS && data[at + 3] !== F.GOAWAY) throw NOT_OFFERED;
    this.greeted = true;
    const length = payloadLength(data, at);
    check(length <= F.MAX_PAYLOAD, FRAME_SIZE_ERROR, 'a frame is too long');
    return F.FRAME_HEAD + length;
  }

  /** Fills the frame's head first, and then a buffer of the size that it gives. */
  private collect(data: Buffer, start: number, end: number): number {
    const partial = this.partial ?? Buffer.allocUnsafe(F.FRAME_HEAD);
    const copied = data.copy(partial, this.partialLength, start, end);
    this.partial = partial;
    this.partialLength += copied;
    if (this.partialLength < partial.length) return end;
    const size = this.frameSize(partial, 0);
    if (size > partial.length) {
      this.partial = Buffer.allocUnsafe(size);
      partial.copy(this.partial);
    } else {
      this.partial = null;
      this.partialLength = 0;
      this.read(partial, 0, size);
    }
    return start + copied;
  }

  private read(data: Buffer, head: number, end: number): void {
    const type = data[head + 3]!;
    const flags = data[head + 4]!;
    const stream = data.readInt32BE(head + 5) & F.MAX_31_BITS;
    const start = head + F.FRAME_HEAD;
    if (this.block !== null || type === F.CONTINUATION) {
      check(type === F.CONTINUATION && this.block?.stream === stream, PROTOCOL_ERROR, 'a header block is broken up');
      this.continueBlock(data, start, end, flags);
    } else if (type === F.DATA || type === F.HEADERS) {
      const padded = (flags & F.PADDED) !== 0;
      const from = start + (padded ? 1 : 0) + (type === F.HEADERS && (flags & F.PRIORITY) !== 0 ? 5 : 0);
      const to = padded ? end - data[start]! : end;
      const ends = (flags & F.END_STREAM) !== 0;
      check(stream !== 0 && from <= to, PROTOCOL_ERROR, 'a frame has no stream, or too much padding');
      if (type === F.DATA) this.listener.onContent(stream, data, from, to, end - start, ends);
      else if ((flags & F.END_HEADERS) !== 0)
        this.listener.onHeaders(stream, this.decoder.decode(data, from, to), ends);
      else {
        this.block = { stream, ends, pieces: [], size: 0 };
        this.continueBlock(data, from, to, flags);
      }
    } else this.readControl(type, flags, stream, data.subarray(start, end));
  }

  private continueBlock(data: Buffer, start: number, end: number, flags: number): void {
    const block = this.block!;
    block.pieces.push(Buffer.from(data.subarray(start, end)));
    // The frame's head counts too, so that empty frames cannot go on for ever.
    block.size += F.FRAME_HEAD + end - start;
    if (block.size > MAX_HEAD_BYTES) throw HEAD_TOO_LARGE;
    if ((flags & F.END_HEADERS) === 0) return;
    this.block = null;
    const whole = Buffer.concat(block.pieces);
    this.listener.onHeaders(block.stream, this.decoder.decode(whole, 0, whole.length), block.ends);
  }

  /** A frame of an unknown type is passed over, as the protocol asks. */
  private readControl(type: number, flags: number, stream: number, payload: Buffer): void {
    const { listener } = this;
    const { length } = payload;
    const sized = (holds: boolean): void => check(holds, FRAME_SIZE_ERROR, 'a frame has the wrong length');
    check(type !== F.PUSH_PROMISE, PROTOCOL_ERROR, 'the server pushed, though it was told not to');
    if (type === F.RST_STREAM) {
      sized(length === 4);
      listener.onReset(stream, payload.readUInt32BE(0));
    } else if (type === F.WINDOW_UPDATE) {
      sized(length === 4);
      listener.onWindow(stream, payload.readInt32BE(0) & F.MAX_31_BITS);
    } else if (type === F.GOAWAY) {
      sized(length >= 8);
      listener.onGoAway(payload.readInt32BE(0) & F.MAX_31_BITS, payload.readUInt32BE(4));
    } else if (type === F.PING && (flags & F.ACK) === 0) {
      sized(length === 8);
      listener.onPing(payload.readUInt32BE(0), payload.readUInt32BE(4));
    } else if (type === F.SETTINGS && (flags & F.ACK) === 0) {
      sized(length % 6 === 0);
      listener.onSettings(
        Array.from({ length: length / 6 }, (_, i) => [payload.readUInt16BE(6 * i), payload.readUInt32BE(6 * i + 2)]),
      );
    }
  }
}
