import { totalmem } from 'node:os';
import { ErrorCode, NetworkError } from '../socket/errors.ts';
import type { ResponseHead } from './response-head.ts';

export const MAX_BODY_BYTES = 256 * 1024 * 1024;

const HINT = "set responseType: 'none' or discardResponseBodies to read it without keeping it";
export const BODY_TOO_LARGE = new NetworkError(ErrorCode.other, `response body is over 256 MiB: ${HINT}`);
const OUT_OF_MEMORY = new NetworkError(ErrorCode.other, `response bodies under way have filled the memory: ${HINT}`);

/** The bytes that the unfinished bodies of this thread may still take. */
let allowance = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY) / 4;

/** Gives this thread its part of the allowance, so that many endless responses at once cannot exhaust the machine. */
export function shareBodyAllowance(threads: number): void {
  allowance /= threads;
}

export type BodyKind = 'text' | 'binary' | 'none';

/** Collects a body from a read buffer that is about to be reused. */
export class ResponseBody {
  readonly kind: BodyKind;
  /** Set instead of `parts` when a text came in one piece, which saves a copy. */
  text: string | null = null;
  private parts: Buffer[] | null = null;
  private size = 0;

  constructor(kind: BodyKind) {
    this.kind = kind;
  }

  /** Called with the head, before any bytes of the body. Throws a NetworkError. */
  begin(head: ResponseHead, bodiless: boolean): void {
    if (head.contentLength > MAX_BODY_BYTES && !bodiless && this.kind !== 'none') throw BODY_TOO_LARGE;
  }

  /** `whole` says that these bytes are the entire body, and not compressed. Throws a NetworkError. */
  append(data: Buffer, start: number, end: number, whole: boolean): void {
    if (this.kind === 'none') return;
    if (whole && this.kind === 'text') {
      this.text = data.toString('utf8', start, end);
      return;
    }
    const length = end - start;
    if (this.size + length > MAX_BODY_BYTES) throw BODY_TOO_LARGE;
    if (length > allowance) throw OUT_OF_MEMORY;
    allowance -= length;
    this.size += length;
    const part = Buffer.allocUnsafe(length);
    data.copy(part, 0, start, end);
    this.parts ??= [];
    this.parts.push(part);
    // An endless stream of one-byte chunks would otherwise cost a hundred bytes of heap for each.
    if (this.parts.length % 1024 === 0 && length < 256) this.parts.push(Buffer.concat(this.parts.splice(-1023)));
  }

  /** Hands over the bytes. */
  take(): Buffer {
    const { parts } = this;
    this.release();
    return parts?.length === 1 ? parts[0]! : Buffer.concat(parts ?? []);
  }

  release(): void {
    allowance += this.size;
    this.size = 0;
    this.parts = null;
  }
}
