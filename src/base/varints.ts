export { VarintReader } from './varint-reader.ts';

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

  /** In 32 bits, which hold seven digits. */
  single(value: number): void {
    this.reserve(4);
    this.length = this.buffer.writeFloatLE(value, this.length);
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
