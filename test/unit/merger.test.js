import { deserialize, serialize } from 'node:v8';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DeltaMerger, exactValuesFor } from '../../src/cluster/channel/merger.ts';
import { Aggregate } from '../../src/metrics/aggregate.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { DeltaReader } from '../../src/metrics/delta.ts';
import { Recorder } from '../../src/metrics/recorder.ts';

/** Takes each agent's batches of values all the way to the coordinator's total. */
function throughAgents(agents, exactValues) {
  const [coordinator, reader, total] = [new DeltaMerger(), new DeltaReader(), new Aggregate('trend')];
  for (const batches of agents) {
    const [recorder, own, merger] = [new Recorder(() => {}), new DeltaReader(), new DeltaMerger()];
    const sender = { deltas: new DeltaReader(), series: [] };
    batches.forEach((values, index) => {
      for (const value of values) recorder.add(builtIn.http_req_duration, recorder.noTags, value, 0, null);
      merger.add({ delta: recorder.takeDelta(), repeats: [], droppedSamples: 0 }, own);
      coordinator.addPacked(deserialize(serialize(merger.takePacked(exactValues, 0))), sender);
      if (index % 2 === 0) reader.read(coordinator.take().delta, (_, aggregate) => total.merge(aggregate));
    });
  }
  reader.read(coordinator.take().delta, (_, aggregate) => total.merge(aggregate));
  return total;
}

function onOneMachine(values) {
  const total = new Aggregate('trend');
  for (const value of values) total.add(value, 0);
  return total;
}

function shapeOf(aggregate) {
  const values = [];
  aggregate.eachValue((value, count) => values.push([value + 0, count]));
  return { count: aggregate.count, min: aggregate.min, max: aggregate.max, values };
}

const value = fc.oneof(
  fc.double({ min: -1e9, max: 1e9, noNaN: true }),
  fc.integer({ min: 990, max: 1100 }),
  fc.constant(0),
);
const batch = fc.tuple(fc.array(value, { maxLength: 40 }), fc.constantFrom(1, 1, 20, 300));
const agents = fc.array(
  fc.array(
    batch.map(([values, times]) => Array(times).fill(values).flat()),
    { maxLength: 4 },
  ),
  { maxLength: 4 },
);

test("the coordinator's histogram is that of one machine, whether values travel as they are or in buckets", () => {
  fc.assert(
    fc.property(agents, (all) => {
      expect(shapeOf(throughAgents(all, exactValuesFor(all.length)))).toEqual(shapeOf(onOneMachine(all.flat(2))));
    }),
  );
});

test('a large fleet sends buckets early, which moves a percentile by under 0.1%', () => {
  const values = Array.from({ length: 1000 }, (_, index) => 1.003 ** index);
  const [fleet, one] = [throughAgents([[values]], exactValuesFor(500)), onOneMachine(values)];
  for (const percent of [1, 50, 99])
    expect(Math.abs(fleet.percentile(percent) / one.percentile(percent) - 1)).toBeLessThan(0.001);
  expect([fleet.count, fleet.sum]).toEqual([one.count, one.sum]);
});
