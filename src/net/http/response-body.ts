import { isAscii, isUtf8 } from 'node:buffer';
import { NetworkError } from '../socket/errors.ts';
import { BODY_TOO_LARGE, giveBack, MAX_BODY_BYTES, reserve } from './body-limits.ts';
import { decodeContent } from './content-coding.ts';
import type { ResponseHead } from './response-head.ts';

export type BodyKind = 'text' | 'binary' | 'none';

/** A text up to this size is decoded at once, which costs no more than a copy. */
const SHORT = 1024;
/** A text up to this size is collected on the heap, where it costs nothing to free. Each piece counts for a little more. */
const ON_HEAP = 256 * 1024;
const PIECE_COST = 64;

/** Collects a body from a read buffer that is about to be reused. Most are never read, so decoding waits until then. */
export class ResponseBody {
  readonly kind: BodyKind;
  /** The body is here, a byte to a character, for as long as there are no `parts`. */
  private text = '';
  /** Whether `text` needs no decoding. */
  private isDecoded = true;
  private heapRoom = 0;
  private parts: Buffer[] | null = null;
  private size = 0;

  constructor(kind: BodyKind) {
    this.kind = kind;
  }

  /** Whether its parts are timed one by one. */
  get isStream(): boolean {
    return false;
  }

  /** Whether it is an event stream that has opened, which has been answered however long it is quiet. */
  get mayBeQuiet(): boolean {
    return false;
  }

  /** Called with the head, before any bytes of the body. Throws a NetworkError. */
  begin(head: ResponseHead, bodiless: boolean): void {
    if (head.contentLength > MAX_BODY_BYTES && !bodiless && this.kind !== 'none') throw BODY_TOO_LARGE;
    if (this.kind === 'text' && head.contentEncoding === '' && head.contentLength <= ON_HEAP) this.heapRoom = ON_HEAP;
  }

  /** `whole` says that these bytes are the entire body. Throws a NetworkError. */
  append(data: Buffer, start: number, end: number, whole: boolean): void {
    if (this.kind === 'none') return;
    const length = end - start;
    if (whole && length <= SHORT && this.heapRoom > 0) {
      this.text = data.toString('utf8', start, end);
      // Bytes that are not UTF-8 are kept, for their charset. V8 answers this at once for a text in Latin letters.
      if (!this.text.includes('\ufffd')) return;
      this.text = '';
    }
    if (this.size + length > MAX_BODY_BYTES) throw BODY_TOO_LARGE;
    reserve(length);
    this.size += length;
    if (this.heapRoom > 0) this.heapRoom -= length + PIECE_COST;
    if (this.heapRoom > 0) {
      this.text += data.toString('latin1', start, end);
      this.isDecoded &&= isAscii(data.subarray(start, end));
    } else this.addPart(data, start, end);
  }

  /** Called when it has all come. Undoes a Content-Encoding, and tells what went wrong with that. */
  finish(codings: string): NetworkError | null {
    this.stopCounting();
    if (codings === '' || this.parts === null) return null;
    const bytes = decodeContent(this.take(), codings);
    if (bytes instanceof NetworkError) return bytes;
    this.parts = [bytes];
    return null;
  }

  /** Hands over the bytes. */
  take(): Buffer {
    const { parts, text, isDecoded } = this;
    this.release();
    if (parts === null) return Buffer.from(text, isDecoded ? 'utf8' : 'latin1');
    return parts.length === 1 ? parts[0]! : Buffer.concat(parts);
  }

  /** The text if it is UTF-8, whatever the server calls it, and otherwise the bytes. A zero byte at the start suggests UTF-16. */
  takeText(): string | Buffer {
    const { text } = this;
    if (this.parts === null && this.isDecoded && text[0] !== '\0' && text[1] !== '\0') return text;
    const bytes = this.take();
    return bytes[0] !== 0 && bytes[1] !== 0 && isUtf8(bytes) ? bytes.toString() : bytes;
  }

  release(): void {
    this.stopCounting();
    this.parts = null;
    this.text = '';
  }

  private stopCounting(): void {
    giveBack(this.size);
    this.size = 0;
  }

  private addPart(data: Buffer, start: number, end: number): void {
    const part = Buffer.allocUnsafe(end - start);
    data.copy(part, 0, start, end);
    this.parts ??= this.text === '' ? [] : [Buffer.from(this.text, 'latin1')];
    this.text = '';
    this.parts.push(part);
    // An endless stream of one-byte chunks would otherwise cost a hundred bytes of heap for each.
    if (this.parts.length % 1024 === 0 && part.length < 256) this.parts.push(Buffer.concat(this.parts.splice(-1023)));
  }
}
