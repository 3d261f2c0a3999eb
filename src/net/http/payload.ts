/** Pieces smaller than this are copied together, which is cheaper than a write for each. */
const WORTH_JOINING = 64 * 1024;

/** The bytes of a request body, left in the pieces in which they were given, so that a large file is never copied. */
export class Payload {
  readonly parts: readonly Uint8Array[];
  readonly length: number;

  constructor(parts: readonly Uint8Array[]) {
    this.parts = parts;
    this.length = parts.reduce((sum, part) => sum + part.length, 0);
  }

  /** The first `limit` bytes in one piece. */
  joined(limit = this.length): Buffer {
    const [first] = this.parts;
    const length = Math.min(limit, this.length);
    if (first !== undefined && first.length >= length) return Buffer.from(first.buffer, first.byteOffset, length);
    return Buffer.concat(this.parts, length);
  }
}

/** Only a short text stays a string. */
export type Body = string | Payload;

export const partsOf = (body: Body): readonly Uint8Array[] =>
  typeof body === 'string' ? [Buffer.from(body)] : body.parts;

export const sizeOf = (body: Body): number => (typeof body === 'string' ? Buffer.byteLength(body) : body.length);

export const wholeOf = (body: Body): string | Buffer => (typeof body === 'string' ? body : body.joined());

/** Cuts the pieces of a body into slices for writing. */
export class Slicer {
  remaining: number;
  private readonly parts: readonly Uint8Array[];
  private index = 0;
  private offset = 0;

  constructor(parts: readonly Uint8Array[]) {
    this.parts = parts;
    this.remaining = new Payload(parts).length;
  }

  /** The next bytes: at least one while any remain, and at most `limit`. */
  take(limit: number): Uint8Array {
    const first = this.next(limit);
    const wanted = Math.min(limit, WORTH_JOINING);
    if (first.length >= wanted || this.remaining === 0) return first;
    const pieces = [first];
    for (let size = first.length; size < wanted && this.remaining > 0; size += pieces.at(-1)!.length) {
      pieces.push(this.next(wanted - size));
    }
    return Buffer.concat(pieces);
  }

  private next(limit: number): Uint8Array {
    const part = this.parts[this.index]!;
    const slice = part.subarray(this.offset, this.offset + limit);
    this.remaining -= slice.length;
    this.offset += slice.length;
    if (this.offset === part.length) {
      this.index++;
      this.offset = 0;
    }
    return slice;
  }
}
