import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../src/base/failure.ts';
import { maskUrls } from '../../src/base/redaction.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { Results } from '../../src/metrics/results.ts';
import { readThresholds } from '../../src/options/thresholds.ts';
import { decodeBody, encodeBody } from '../../src/results/format/codec.ts';
import { fileOfFrames, framesOfFile, recordOfFrames } from '../../src/results/format/frames.ts';
import { Sketch } from '../../src/results/sketch.ts';
import { joinSlices } from '../../src/results/timeline.ts';
import { aggregateOf, randomFrom, recorded, requests } from '../support/records.js';

const read = (bytes) => recordOfFrames(framesOfFile(bytes, 'a.lwrun'), 'a.lwrun');

function written(seconds, seriesAt, more) {
  const frames = [];
  return { record: recorded(seconds, seriesAt, { ...more, onFrame: (frame) => frames.push(frame) }), frames };
}

const figures = (aggregate) => [
  aggregate.count,
  aggregate.sum,
  aggregate.min,
  aggregate.max,
  ...[1, 50, 95, 99.9].map((p) => aggregate.percentile(p)),
];
const allFigures = (results) => [
  results.list().map(({ name, aggregate }) => [name, figures(aggregate)]),
  [...results.breakdown.endpoints].map(([key, { durations, failures }]) => [
    key,
    figures(durations),
    figures(failures),
  ]),
];

test('totals read back equal those of the run to the last bit, exact or in buckets, with or without an ending', () => {
  const thresholds = { 'http_req_duration{kind:1}': ['p(95)<1'] };
  const batch = fc.record({
    name: fc.constantFrom('/a', '/b'),
    kind: fc.nat(2),
    size: fc.constantFrom(1, 9, 1500, 4200),
  });
  fc.assert(
    fc.property(fc.array(fc.array(batch, { maxLength: 3 }), { maxLength: 5 }), fc.boolean(), (plan, ended) => {
      const { normal } = randomFrom(plan.length);
      const windows = plan.map((batches) =>
        batches.flatMap(({ name, kind, size }) =>
          requests(
            name,
            Array.from({ length: size }, () => Math.exp(2 * normal()) - 0.1),
            kind,
            { kind: String(kind) },
          ),
        ),
      );
      const results = new Results(Object.values(builtIn), readThresholds(thresholds, ''), false);
      for (const [series, aggregate] of windows.flat()) results.add(series, aggregate);
      const header = { thresholds, metrics: [builtIn.http_req_duration] };
      const { record, frames } = written(windows.length, (second) => windows[second], { header, ended });
      const back = read(fileOfFrames(frames));
      expect(allFigures(back.summary().results)).toEqual(allFigures(results));
      expect(back.timeline.slices).toEqual(record.timeline.slices);
      expect(back.headline()).toEqual(record.headline());
    }),
    { numRuns: 12 },
  );
});

test("a sketch's percentiles are within 0.9% of the true ones, however it is joined", () => {
  const values = fc.array(fc.double({ min: 1e-3, max: 1e7, noNaN: true }), { minLength: 1 });
  fc.assert(
    fc.property(fc.array(values, { minLength: 1, maxLength: 4 }), fc.nat(100), (parts, percent) => {
      const joined = Sketch.join(parts.map((part) => Sketch.of(aggregateOf('trend', part))));
      expect(
        Math.abs(joined.percentile(percent) / aggregateOf('trend', parts.flat()).percentile(percent) - 1),
      ).toBeLessThan(0.009);
    }),
  );
});

test('a long run with ever new URLs keeps a bounded timeline that has every request', () => {
  const record = recorded(1300, (second) => requests(`http://host/item/${second}`, [second]));
  const { slices, endpoints, step } = record.timeline;
  expect([slices.length, step, endpoints]).toEqual([325, 4, ['GET http://host/item/{id}']]);
  expect(slices.every(({ from }, index) => index === 0 || from === slices[index - 1].to)).toBe(true);
  expect(joinSlices(slices).endpoints.get(endpoints[0]).get('http_req_duration')).toMatchObject({
    count: 1300,
    max: 1299,
  });
  expect(recorded(200, (second) => requests(`name ${second}`, [1])).timeline.endpoints).toHaveLength(81);
});

const small = written(3, () => requests('/a', [1, 2]));
const bytes = fileOfFrames(small.frames);

test('a file cut off anywhere after its header opens with its whole windows', () => {
  const ends = small.frames.map((_, index) => fileOfFrames(small.frames.slice(0, index + 1)).length);
  for (let length = ends[0]; length < bytes.length; length++) {
    const windows = ends.filter((end) => end <= length).length - 1;
    for (const tail of length % 16 === 0 ? [0, 600] : [0]) {
      const record = read(Buffer.concat([bytes.subarray(0, length), Buffer.alloc(tail)]));
      expect([record.status, record.headline().requests, record.duration]).toEqual([
        'incomplete',
        2 * windows,
        1000 * windows,
      ]);
    }
  }
});

test('a changed byte gives a clear error or an incomplete run, never other figures', () => {
  for (let at = 0; at < bytes.length; at += 3) {
    const changed = Buffer.from(bytes);
    changed[at] ^= 0x10;
    let record;
    try {
      record = read(changed);
    } catch (error) {
      expect(error).toBeInstanceOf(Failure);
      continue;
    }
    if (record.status !== 'incomplete') expect(record.headline()).toEqual(small.record.headline());
  }
});

test('a later version, a foreign file and a malformed header are named', () => {
  expect(() => read(Buffer.from('LWRUN\0\x02\0rest'))).toThrow(/version 2.*Upgrade/);
  expect(() => read(Buffer.from('PK\x03\x04'))).toThrow('a.lwrun is not a run file');
  expect(() => read(bytes.subarray(0, 20))).toThrow('it ends before its header does');
  const header = { ...small.record.header, id: '../x' };
  expect(() => decodeBody('header', encodeBody({ kind: 'header', header }))).toThrow('hexadecimal');
});

test.each([
  ['https://ann:p%40ss@host/a', 'https://****@host/a'],
  ['https://ann:p@ss@host/a@b', 'https://****@host/a@b'],
  [
    'Get "http://host/?page=2&access_token=abc&key=k": refused',
    'Get "http://host/?page=2&access_token=****&key=****": refused',
  ],
  ['/cb?code=A&otp=B&user%5Bpin%5D=C#id_token=D', '/cb?code=****&otp=****&user%5Bpin%5D=****#id_token=****'],
  ['/login?next=/cb?code=A&page=2', '/login?next=/cb?code=****&page=2'],
  ['the status code=200', 'the status code=200'],
  ['http://host/users/a@b.c?monkey=1', 'http://host/users/a@b.c?monkey=1'],
])('%s is stored as %s', (text, stored) => expect(maskUrls(text)).toBe(stored));
