import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VarintReader, VarintWriter } from '../../src/base/varints.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { Tracks } from '../../src/report/page/tracks.ts';
import { timelinesJson } from '../../src/report/timelines-json.ts';
import { bucketSpread, Cell, readCells } from '../../src/results/details/cell.ts';
import { Details } from '../../src/results/details/details.ts';
import { encodeEntry, framesOfFile, recordOfFrames } from '../../src/results/format/frames.ts';
import { mergeDetails } from '../../src/results/merge/details.ts';
import { aggregateOf, randomFrom, recorded } from '../support/records.js';
import { shopRun, traffic } from '../support/shop-run.js';

const tracksOf = (record) => Tracks.of(runView(record).details);
const fixture = (name) =>
  recordOfFrames(framesOfFile(readFileSync(new URL(`../fixtures/history/${name}`, import.meta.url)), name), name);

test('a cell reads back with its count, and with each value within the width of a bucket', () => {
  const value = fc.oneof(fc.constant(0), fc.double({ min: 1e-6, max: 1e9, noNaN: true }), fc.integer());
  const property = fc.property(
    fc.array(value, { minLength: 1, maxLength: 60 }),
    fc.constantFrom(1, 2, 4, 8),
    (values, width) => {
      const [cell, writer] = [new Cell(), new VarintWriter()];
      cell.add(aggregateOf('trend', values));
      cell.write(writer, 'trend', width);
      const back = Cell.read(new VarintReader(writer.finish()), 'trend');
      expect(back.count).toBe(values.length);
      const sorted = values.toSorted((a, b) => a - b);
      // In the middle of an odd number, and at the ends, a percentile is one of the values.
      const ranks = values.length % 2 === 1 ? [0, 50, 100] : [0, 100];
      for (const percent of ranks) {
        const exact = sorted[((values.length - 1) * percent) / 100];
        expect(Math.abs(back.percentile(percent) - exact)).toBeLessThanOrEqual(Math.abs(exact) * bucketSpread(width));
      }
    },
  );
  fc.assert(property, { seed: 1 });
});

test('a stretch of a scenario has its own figures, and so do its phases', () => {
  const tracks = tracksOf(shopRun()).inScenario('buy').between(10_000, 20_000);
  expect([tracks.stretch, tracks.seconds]).toEqual([[10_000, 20_000], 10]);
  expect(tracks.total(tracks.select('http_req_failed'))).toMatchObject({ count: 40, sum: 10 });
  expect(tracks.total(tracks.select('http_req_duration')).phases).toEqual([0, 0, 0, 0, 0, 1200, 400]);
});

test('the timelines are the same from windows, from a snapshot, and from the stored fixture', () => {
  const frames = [];
  const record = shopRun({ onFrame: (frame) => frames.push(frame) });
  const timelines = timelinesJson(record);
  for (const stored of [frames, [frames[0], encodeEntry(record.snapshot())]])
    expect(timelinesJson(recordOfFrames(stored, 'file'))).toEqual(timelines);
  expect(timelinesJson(fixture('v1-details.lwrun'))).toEqual(timelines);

  const pay = timelines.endpoints.find(({ method }) => method === 'POST');
  const at = (values) => values.slice(14, 16);
  expect(at(timelines.spans).map(({ from }) => from)).toEqual([14_000, 15_000]);
  expect([pay.rate, pay.p95, pay.errors['HTTP 503'], pay.phases.waiting].map(at)).toEqual([
    [4, 4],
    [40, 40],
    [0, 2],
    [30, 30],
  ]);
  expect([timelines.checks[0].rate, timelines.groups[0].withoutSleeps.med].map(at)).toEqual([
    [1, 0.5],
    [40, 40],
  ]);
  expect([timelines.metrics.orders.rate, timelines.metrics.balance.value].map(at)).toEqual([
    [3, 3],
    [-14, -15],
  ]);
});

test('a snapshot of the first release still has its endpoints over time', () => {
  const record = shopRun();
  const entries = [
    { kind: 'header', header: record.header },
    { ...record.snapshot(), details: undefined },
  ];
  const { details, findings } = runView(recordOfFrames(entries.map(encodeEntry), 'file'));
  const tracks = Tracks.of(details);
  const pay = tracks.total(tracks.select('http_req_failed', { method: 'POST', name: 'http://shop/pay' }));
  expect([details.isPartial, pay.count, pay.sum]).toEqual([true, 160, 50]);
  expect(findings.map(({ title }) => title)).toContain('GET /stock slowed tenfold at 0:20');
  const stored = runView(fixture('v1.lwrun'));
  expect(stored.details.spans.map(({ to }) => to)).toEqual(stored.points.map(({ at }) => at));
});

test('merged details count the requests of every machine', () => {
  const { state } = shopRun().details;
  const { tracks, slices } = mergeDetails([state, state], []);
  const counts = (bytes, keys) => [...readCells(bytes, keys).values()].map(({ count }) => count);
  expect(slices.map(({ bytes }) => counts(bytes, tracks))).toEqual(
    state.slices.map(({ bytes }) => counts(bytes, state.tracks).map((count) => 2 * count)),
  );
});

test('URLs with ever new ids have the row of their pattern, with all its requests', () => {
  const view = runView(recorded(70, (second) => traffic(`/item/${second}`, {})));
  const tracks = Tracks.of(view.details);
  const [{ name, count }] = view.endpoints.rows;
  expect([name, count, tracks.total(tracks.select('http_req_duration', { name })).count]).toEqual([
    'http://shop/item/{id}',
    700,
    700,
  ]);
});

test('the details of 200 endpoints keep to their size and to every request, however long the run', () => {
  const { normal } = randomFrom(1);
  const samples = aggregateOf(
    'trend',
    Array.from({ length: 150 }, () => 50 * Math.exp(normal())),
  );
  const keys = Array.from({ length: 200 }, (_, at) => ({
    metric: builtIn.http_req_duration,
    tags: { name: `page ${at}` },
  }));
  const details = new Details([]);
  const sizeOf = ({ slices }) => slices.reduce((sum, { bytes }) => sum + bytes.length, 0);
  for (let at = 0; at < 160; at++) {
    const span = { from: at * 180_000, to: (at + 1) * 180_000, phase: 'load', paused: 0, windows: 1 };
    details.add(
      span,
      keys.map((key) => [key, samples, [1.5, 1.5, 1.5, 1.5, 1.5, 1.5, 1.5]]),
    );
  }
  const { state } = details;
  expect(sizeOf(state)).toBeLessThanOrEqual(2.4e6);
  expect(state.slices.length).toBeGreaterThanOrEqual(40);
  const total = Cell.join(state.slices.map(({ bytes }) => readCells(bytes, state.tracks).get(199)));
  expect(total.count).toBe(160 * 150);
  expect(Math.abs(total.percentile(50) / samples.percentile(50) - 1)).toBeLessThan(bucketSpread(state.width));
});
