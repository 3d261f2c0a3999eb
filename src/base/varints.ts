/** Writes numbers as bytes. Whole ones are varints: seven bits a byte, lowest first, with the top bit set if more follow. */
export class VarintWriter {
  private buffer = Buffer.allocUnsafe(256);
  private length = 0;

  /** From 0 to 2^53. */
  whole(value: number): void {
    this.reserve(8);
    let rest = value;
    for (; rest >= 128; rest = Math.floor(rest / 128)) this.buffer[this.length++] = (rest % 128) | 128;
    this.buffer[this.length++] = rest;
  }

  float(value: number): void {
    this.reserve(8);
    this.length = this.buffer.writeDoubleLE(value, this.length);
  }

  /** Bytes, after their number. */
  block(bytes: Uint8Array): void {
    this.whole(bytes.length);
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** A copy of its own, because a view would keep the buffer, or Node's whole pool, alive. */
  finish(): Uint8Array {
    return new Uint8Array(this.buffer.subarray(0, this.length));
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * (this.length + more));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

/** Reads what a VarintWriter wrote. It throws a RangeError rather than pass the end. */
export class VarintReader {
  private readonly bytes: Buffer;
  private at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  whole(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 56; scale *= 128) {
      const byte = this.bytes[this.advance(1)]!;
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new RangeError('a number is too long');
  }

  float(): number {
    return this.bytes.readDoubleLE(this.advance(8));
  }

  block(): Uint8Array {
    const start = this.advance(this.whole());
    return new Uint8Array(this.bytes.subarray(start, this.at));
  }

  private advance(count: number): number {
    if (this.at + count > this.bytes.length) throw new RangeError('it ends too soon');
    this.at += count;
    return this.at - count;
  }
}
