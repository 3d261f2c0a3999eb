import { expect, test } from 'vitest';
import { toEpoch } from '../../src/base/clock.ts';
import { Collector } from '../../src/engine/collector.ts';
import { NoteKeeper } from '../../src/engine/note-keeper.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { DeltaReader } from '../../src/metrics/delta.ts';
import { Recorder } from '../../src/metrics/recorder.ts';
import { Results } from '../../src/metrics/results.ts';

test('each sample falls on its own side of the cut, in whatever order and second it is reported', () => {
  const windows = [];
  const results = new Results(Object.values(builtIn), [], false);
  const collector = new Collector(
    results,
    new NoteKeeper(results, { out: [], observe: [] }),
    {},
    { onWindow: (window) => windows.push(window) },
  );
  const [recorder, reader] = [new Recorder(() => {}), new DeltaReader()];
  collector.beginAt(0);
  collector.measuredFrom = recorder.measuredFrom = 1500;
  const report = (times, end) => {
    for (const time of times) recorder.add(builtIn.http_reqs, recorder.noTags, 1, time, null);
    collector.add(reader, recorder.takeDelta());
    collector.closeWindow('load', end);
  };
  report([1, 2], 1000);
  report([1500, 1499.999, 1900], 2000);
  report([1400, 2500], 3000);

  const seen = windows.map(({ phase, to, series }) => [phase, to, series[0][1].count]);
  expect(seen).toEqual([
    ['warm-up', toEpoch(1000), 2],
    ['warm-up', toEpoch(1500), 1],
    ['load', toEpoch(2000), 2],
    ['warm-up', toEpoch(2000), 1],
    ['load', toEpoch(3000), 1],
  ]);
  expect(windows.slice(1).map(({ from }) => from)).toEqual(windows.slice(0, -1).map(({ to }) => to));
  expect(results.get('http_reqs').aggregate.sum).toBe(3);
});
