/** Reads what a VarintWriter wrote, in a browser too. It throws a RangeError rather than pass the end. */
export class VarintReader {
  private readonly bytes: Uint8Array;
  private view: DataView | undefined;
  private at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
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
    return this.floats().getFloat64(this.advance(8), true);
  }

  single(): number {
    return this.floats().getFloat32(this.advance(4), true);
  }

  block(): Uint8Array {
    const start = this.advance(this.whole());
    return new Uint8Array(this.bytes.subarray(start, this.at));
  }

  private floats(): DataView {
    this.view ??= new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length);
    return this.view;
  }

  private advance(count: number): number {
    if (this.at + count > this.bytes.length) throw new RangeError('it ends too soon');
    this.at += count;
    return this.at - count;
  }
}
