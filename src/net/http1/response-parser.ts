import type { ResponseBody } from '../http/response-body.ts';
import { malformed, type ResponseHead } from '../http/response-head.ts';
import { CLOSED, ErrorCode, NetworkError, TRUNCATED } from '../socket/errors.ts';
import { parseHead } from './recent-head.ts';

/** For a head with the 1xx heads before it, and again for a chunk's size line and for the trailers. */
export const MAX_HEAD_BYTES = 1024 * 1024;
export const HEAD_TOO_LARGE = new NetworkError(ErrorCode.other, 'response headers are over 1 MiB');

const [TAB, LF, CR, SPACE, SEMICOLON] = [9, 10, 13, 32, 59];

const HEAD = 0;
const FIXED_BODY = 1;
const BODY_UNTIL_CLOSE = 2;
const CHUNK_SIZE = 3;
const CHUNK_EXTENSION = 4;
const CHUNK_DATA = 5;
const CHUNK_END = 6;
const TRAILERS = 7;
const DONE = 8;

const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** Reads one HTTP/1.x response from bytes that arrive in any pieces. Faults are thrown as NetworkErrors. */
export class ResponseParser {
  /** Whether the connection can carry another request. Known once the response is complete. */
  reusable = false;

  private state = HEAD;
  /** Bytes left of the body or the chunk. In a size line it is the size so far, or -1; in trailers the line's length. */
  private remaining = 0;
  /** Bytes counted against MAX_HEAD_BYTES. */
  private overhead = 0;
  private partial: Buffer | null = null;
  private partialLength = 0;
  private readonly head: ResponseHead;
  private readonly body: ResponseBody;
  private readonly headOnly: boolean;

  constructor(head: ResponseHead, body: ResponseBody, headOnly: boolean) {
    this.head = head;
    this.body = body;
    this.headOnly = headOnly;
  }

  /** Takes the first `end` bytes of `data`, and tells whether the response is complete. */
  feed(data: Buffer, end: number): boolean {
    let at = 0;
    while (at < end && this.state !== DONE) {
      if (this.state === HEAD) at = this.readHead(data, at, end);
      else if (this.state === FIXED_BODY || this.state === CHUNK_DATA) at = this.readCounted(data, at, end);
      else if (this.state === BODY_UNTIL_CLOSE) {
        this.body.append(data, at, end, false);
        at = end;
      } else this.readFraming(data[at++]!);
    }
    // Bytes after the end would be taken for the next response.
    if (at < end) this.reusable = false;
    return this.state === DONE;
  }

  /** The peer has closed the connection. Throws unless that is how this response ends. */
  finish(): void {
    if (this.state === BODY_UNTIL_CLOSE) return;
    throw this.state === HEAD && this.partialLength === 0 ? CLOSED : TRUNCATED;
  }

  private readHead(data: Buffer, start: number, end: number): number {
    const held = this.partialLength;
    let length: number;
    if (held === 0) {
      length = parseHead(this.head, data, start, end) - start;
      if (length < 0) this.hold(data, start, end);
    } else {
      const partial = this.hold(data, start, end);
      // Parsing again only when the blank line has come keeps a head that trickles in from taking quadratic time.
      const worthParsing = held < 16 || /\n\r?\n/.test(partial.toString('latin1', held - 2, this.partialLength));
      length = worthParsing ? this.head.parse(partial, 0, this.partialLength) : -1;
    }
    if (this.overhead + (length < 0 ? this.partialLength : length) > MAX_HEAD_BYTES) throw HEAD_TOO_LARGE;
    if (length < 0) return end;
    this.overhead += length;
    this.partial = null;
    this.partialLength = 0;
    if (this.head.status >= 200 || this.head.status === 101) this.beginBody();
    return start + length - held;
  }

  private hold(data: Buffer, start: number, end: number): Buffer {
    const needed = this.partialLength + end - start;
    if (this.partial === null || this.partial.length < needed) {
      const larger = Buffer.allocUnsafe(needed * 2);
      this.partial?.copy(larger, 0, 0, this.partialLength);
      this.partial = larger;
    }
    this.partialLength += data.copy(this.partial, this.partialLength, start, end);
    return this.partial;
  }

  private beginBody(): void {
    const { status, transferEncoding, contentLength, keepAlive } = this.head;
    this.reusable = keepAlive && status !== 101;
    const bodiless = this.headOnly || this.head.forbidsBody;
    this.body.begin(this.head, bodiless);
    if (bodiless) this.state = DONE;
    else if (transferEncoding !== '' && transferEncoding.endsWith('chunked')) this.beginChunk();
    else if (contentLength < 0 || (transferEncoding !== '' && transferEncoding !== 'identity')) {
      this.state = BODY_UNTIL_CLOSE;
      this.reusable = false;
    } else {
      this.remaining = contentLength;
      this.state = contentLength === 0 ? DONE : FIXED_BODY;
    }
  }

  private readCounted(data: Buffer, start: number, end: number): number {
    const length = Math.min(this.remaining, end - start) | 0;
    const fixed = this.state === FIXED_BODY;
    this.body.append(data, start, start + length, fixed && length === this.head.contentLength);
    this.remaining -= length;
    if (this.remaining === 0) this.state = fixed ? DONE : CHUNK_END;
    return start + length;
  }

  private beginChunk(): void {
    this.state = CHUNK_SIZE;
    this.remaining = -1;
    this.overhead = 0;
  }

  /** One byte of what stands between the chunks' data. */
  private readFraming(byte: number): void {
    if (++this.overhead > MAX_HEAD_BYTES) throw HEAD_TOO_LARGE;
    if (this.state === CHUNK_SIZE) {
      if (HEX[byte]! >= 0) {
        this.remaining = Math.max(this.remaining, 0) * 16 + HEX[byte]!;
        if (!Number.isSafeInteger(this.remaining)) throw malformed('bad chunk size');
        return;
      }
      const ends = byte === CR || byte === LF || byte === SEMICOLON || byte === SPACE || byte === TAB;
      if (this.remaining < 0 || !ends) throw malformed('bad chunk size');
      this.state = CHUNK_EXTENSION;
    }
    if (this.state === CHUNK_EXTENSION) {
      if (byte === LF) this.state = this.remaining === 0 ? TRAILERS : CHUNK_DATA;
    } else if (this.state === CHUNK_END) {
      if (byte === LF) this.beginChunk();
      else if (byte !== CR) throw malformed('a chunk is longer than its size');
    } else if (byte === LF) {
      if (this.remaining === 0) this.state = DONE;
      this.remaining = 0;
    } else if (byte !== CR) this.remaining++;
  }
}
