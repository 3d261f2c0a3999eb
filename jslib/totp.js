import { createHmac } from 'node:crypto';

const BASE32 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567';

function decodeBase32(secret) {
  const digits = [...secret.toUpperCase().replace(/[\s=-]/g, '')].map((letter) => BASE32.indexOf(letter));
  if (digits.length === 0 || digits.includes(-1))
    throw new TypeError('A TOTP secret must be Base32: the letters A to Z and the digits 2 to 7.');
  const bits = digits.map((digit) => digit.toString(2).padStart(5, '0')).join('');
  return Buffer.from((bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2)));
}

/** One-time passwords by RFC 6238, with SHA-1. */
export class TOTP {
  #key;

  constructor(secret, digits = 6) {
    this.#key = decodeBase32(secret);
    Object.assign(this, { key: secret, digits });
  }

  /** A positive `bias` gives the code of that many seconds ago. */
  async gen(timeStep = 30, bias = 0) {
    const counter = Buffer.alloc(8);
    counter.writeBigUInt64BE(BigInt(Math.floor((Date.now() / 1000 - bias) / timeStep)));
    const mac = createHmac('sha1', this.#key).update(counter).digest();
    const number = mac.readUInt32BE(mac[mac.length - 1] & 0xf) & 0x7fffffff;
    return String(number % 10 ** this.digits).padStart(this.digits, '0');
  }

  async verify(code, timeStep = 30) {
    return String(code) === (await this.gen(timeStep));
  }
}
