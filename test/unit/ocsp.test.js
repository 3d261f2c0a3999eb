import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOcsp } from '../../src/net/socket/ocsp.ts';
import { edits, runs } from '../support/fuzz.js';

function der(tag, ...parts) {
  const content = parts.flat();
  const { length } = content;
  return [
    tag,
    ...(length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255]),
    ...content,
  ];
}
const sequence = (...parts) => der(0x30, ...parts);
const time = (seconds) =>
  der(0x18, [...Buffer.from(new Date(seconds * 1000).toISOString().replace(/[-:T]|\.000/g, ''))]);

const REASONS = {
  0: 'unspecified',
  1: 'key_compromise',
  6: 'certificate_hold',
  8: 'remove_from_crl',
  10: 'aa_compromise',
};
const moment = fc.integer({ min: 1, max: 4e9 });

/** An OCSPResponse of RFC 6960, section 4.2.1, with each of its optional parts or without. */
const staples = fc
  .record({
    status: fc.constantFrom('good', 'revoked', 'unknown'),
    times: fc.tuple(moment, moment, fc.option(moment), moment),
    reason: fc.option(fc.constantFrom(...Object.keys(REASONS))),
    hasVersion: fc.boolean(),
    hasExtensions: fc.boolean(),
    signature: fc.nat(300),
  })
  .map(({ status, times: [produced, updated, next, revoked], reason, hasVersion, hasExtensions, signature }) => {
    const extensions = hasExtensions ? der(0xa1, sequence()) : [];
    const state = {
      good: der(0x80),
      unknown: der(0x82),
      revoked: der(0xa1, time(revoked), reason === null ? [] : der(0xa0, der(0x0a, Number(reason)))),
    }[status];
    const single = sequence(
      sequence(der(2, 1)),
      state,
      time(updated),
      next === null ? [] : der(0xa0, time(next)),
      extensions,
    );
    const version = hasVersion ? der(0xa0, der(2, 0)) : [];
    const data = sequence(version, der(0xa2, der(4, Array(20).fill(1))), time(produced), sequence(single), extensions);
    const basic = sequence(data, sequence(), der(3, Array(signature).fill(0)));
    const type = der(6, [0x2b, 6, 1, 5, 5, 7, 0x30, 1, 1]);
    return {
      bytes: sequence(der(0x0a, 0), der(0xa0, sequence(type, der(4, basic)))),
      meaning: {
        status,
        produced_at: produced,
        this_update: updated,
        next_update: next ?? 0,
        revoked_at: status === 'revoked' ? revoked : 0,
        revocation_reason: REASONS[status === 'revoked' ? (reason ?? 0) : 0],
      },
    };
  });

test('a stapled response is read as it was written', () => {
  fc.assert(fc.property(staples, ({ bytes, meaning }) => void expect(parseOcsp(Buffer.from(bytes))).toEqual(meaning)));
});

test('a damaged one gives a known status and whole times, and one that is cut off is unknown', () => {
  fc.assert(
    fc.property(staples, edits(fc.nat(255)), fc.nat(), ({ bytes }, edit, cut) => {
      const { status, revocation_reason: reason, ...times } = parseOcsp(Buffer.from(edit(bytes)));
      expect(`${status} ${reason}`).toMatch(/^(good|revoked|unknown|server_failed) [a-z_]*$/);
      expect(Object.values(times).every(Number.isSafeInteger)).toBe(true);
      expect(parseOcsp(Buffer.from(bytes.slice(0, cut % bytes.length))).status).toBe('unknown');
    }),
    { numRuns: runs(1000) },
  );
});
