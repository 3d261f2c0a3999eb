import { COMPRESSION_ERROR, ConnectionError } from './errors.ts';

const END = 256;

/** The length in bits of the code for each byte and for the end mark, from RFC 7541, appendix B. */
const LENGTHS = Uint8Array.from([
  13, 23, 28, 28, 28, 28, 28, 28, 28, 24, 30, 28, 28, 30, 28, 28, 28, 28, 28, 28, 28, 28, 30, 28, 28, 28, 28, 28, 28,
  28, 28, 28, 6, 10, 10, 12, 13, 6, 8, 11, 10, 10, 8, 11, 8, 6, 6, 6, 5, 5, 5, 6, 6, 6, 6, 6, 6, 6, 7, 8, 15, 6, 12, 10,
  13, 6, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 7, 8, 7, 8, 13, 19, 13, 14, 6, 15, 5, 6, 5, 6,
  5, 6, 6, 6, 5, 7, 7, 6, 6, 6, 5, 6, 7, 6, 5, 5, 6, 7, 7, 7, 7, 7, 15, 11, 14, 13, 28, 20, 22, 20, 20, 22, 22, 22, 23,
  22, 23, 23, 23, 23, 23, 24, 23, 24, 24, 22, 23, 24, 23, 23, 23, 23, 21, 22, 23, 22, 23, 23, 24, 22, 21, 20, 22, 22,
  23, 23, 21, 23, 22, 22, 24, 21, 22, 23, 23, 21, 21, 22, 21, 23, 22, 23, 23, 20, 22, 22, 22, 23, 22, 22, 23, 26, 26,
  20, 19, 22, 23, 22, 25, 26, 26, 26, 27, 27, 26, 24, 25, 19, 21, 26, 27, 27, 26, 27, 24, 21, 21, 26, 26, 28, 27, 27,
  27, 20, 24, 20, 21, 22, 21, 21, 23, 22, 22, 25, 25, 24, 24, 26, 23, 26, 27, 26, 26, 27, 27, 27, 27, 27, 28, 27, 27,
  27, 27, 27, 26, 30,
]);
const MAX_CODE_BITS = 30;

// The code is canonical: the codes of one length count upwards in the order of their symbols.
const CODES = new Uint32Array(LENGTHS.length);
const SYMBOLS: number[] = [];
/** By length: one more than its last code, and what to add to a code to find it in SYMBOLS. */
const LIMITS = new Int32Array(MAX_CODE_BITS + 1);
const OFFSETS = new Int32Array(MAX_CODE_BITS + 1);
for (let length = 1, code = 0; length <= MAX_CODE_BITS; length++) {
  code *= 2;
  OFFSETS[length] = SYMBOLS.length - code;
  for (let symbol = LENGTHS.indexOf(length); symbol >= 0; symbol = LENGTHS.indexOf(length, symbol + 1)) {
    CODES[symbol] = code++;
    SYMBOLS.push(symbol);
  }
  LIMITS[length] = code;
}

export function huffmanSize(bytes: Uint8Array): number {
  let bits = 0;
  for (let i = 0; i < bytes.length; i++) bits += LENGTHS[bytes[i]!]!;
  return Math.ceil(bits / 8);
}

/** Writes at `start`, and returns where it has ended. */
export function huffmanEncode(bytes: Uint8Array, into: Uint8Array, start: number): number {
  let at = start;
  let pending = 0;
  let held = 0;
  for (let i = 0; i < bytes.length; i++) {
    const code = CODES[bytes[i]!]!;
    // In steps that cannot overflow 32 bits.
    for (let left = LENGTHS[bytes[i]!]!; left > 0; ) {
      const step = Math.min(left, 16);
      left -= step;
      pending = (pending << step) | ((code >>> left) & ((1 << step) - 1));
      for (held += step; held >= 8; held -= 8) into[at++] = pending >>> (held - 8);
    }
  }
  if (held > 0) into[at++] = (pending << (8 - held)) | (0xff >>> held);
  return at;
}

const BAD_CODE = new ConnectionError(COMPRESSION_ERROR, 'bad Huffman code');
const scratch = Buffer.allocUnsafeSlow(4096);

/** The text has a character for each byte. Throws a ConnectionError. */
export function huffmanDecode(data: Uint8Array, start: number, end: number): string {
  const most = Math.ceil(((end - start) * 8) / 5);
  const out = most <= scratch.length ? scratch : Buffer.allocUnsafe(most);
  let size = 0;
  let code = 0;
  let length = 0;
  for (let at = start; at < end; at++) {
    const byte = data[at]!;
    for (let bit = 7; bit >= 0; bit--) {
      code = (code << 1) | ((byte >> bit) & 1);
      if (code >= LIMITS[++length]!) continue;
      const symbol = SYMBOLS[code + OFFSETS[length]!]!;
      if (symbol === END) throw BAD_CODE;
      out[size++] = symbol;
      code = length = 0;
    }
  }
  if (length > 7 || code !== (1 << length) - 1) throw BAD_CODE;
  return out.toString('latin1', 0, size);
}
