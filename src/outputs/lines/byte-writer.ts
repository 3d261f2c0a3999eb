import type { Batch } from '../delivery/sender.ts';

const FIRST_SIZE = 2 ** 20;
const MAX_SPARE = 4;
/** A sign, nine digits, a point and six decimals. */
const MAX_NUMBER_LENGTH = 17;
const [ZERO, POINT, MINUS] = Buffer.from('0.-') as unknown as [number, number, number];

/** Builds batches byte by byte, in buffers that come back to it. Joining strings costs several times as much. */
export class ByteWriter {
  length = 0;
  private buffer: Buffer = Buffer.allocUnsafeSlow(FIRST_SIZE);
  private readonly spare: Buffer[] = [];

  bytes(piece: Uint8Array): void {
    this.reserve(piece.length);
    this.buffer.set(piece, this.length);
    this.length += piece.length;
  }

  byte(code: number): void {
    this.reserve(1);
    this.buffer[this.length++] = code;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.buffer.write(text, this.length);
  }

  /** A whole number below 2^31, with zeros in front to make `width` digits. */
  digits(value: number, width: number): void {
    this.reserve(width);
    const { buffer, length } = this;
    for (let at = length + width - 1, rest = value | 0; at >= length; at--) {
      const tens = (rest / 10) | 0;
      buffer[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.length += width;
  }

  /** As `String(value)`. */
  number(value: number): void {
    if (!this.decimal(value, false)) this.text(String(value));
  }

  /** As `value.toFixed(6)`. */
  fixed(value: number): void {
    if (!this.decimal(value, true)) this.text(value.toFixed(6));
  }

  /** Hands over all that was written, and starts again. */
  take(count: number): Batch {
    const { buffer, spare } = this;
    const body = buffer.subarray(0, this.length);
    this.length = 0;
    // A sender counts the bytes of a body, so a small one must not hold on to a large buffer.
    if (body.length < buffer.length * 0.75) return { body: Buffer.from(body), count };
    this.buffer = spare.pop() ?? Buffer.allocUnsafeSlow(FIRST_SIZE);
    return { body, count, release: () => void (spare.length < MAX_SPARE && spare.push(buffer)) };
  }

  /**
   * Writes a value that is a whole number of millionths, as counts and timings are. With at most 15 digits, a decimal
   * that reads back as the value is also the shortest that does.
   */
  private decimal(value: number, keepsZeros: boolean): boolean {
    const size = Math.abs(value);
    const millionths = Math.round(size * 1e6);
    if (!(size < 1e9) || millionths / 1e6 !== size) return false;
    this.reserve(MAX_NUMBER_LENGTH);
    if (value < 0) this.buffer[this.length++] = MINUS;
    const whole = size | 0;
    let width = 1;
    for (let bound = 10; bound <= whole; bound *= 10) width++;
    this.digits(whole, width);
    if (whole === size && !keepsZeros) return true;
    this.buffer[this.length++] = POINT;
    this.digits(millionths - whole * 1e6, 6);
    if (!keepsZeros) while (this.buffer[this.length - 1] === ZERO) this.length--;
    return true;
  }

  private reserve(more: number): void {
    if (this.length + more <= this.buffer.length) return;
    const larger = Buffer.allocUnsafeSlow(Math.ceil((this.length + more) * 1.25));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
