import { Aggregate } from '../../src/metrics/aggregate.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { Recording } from '../../src/results/recording.ts';

const START = Date.UTC(2026, 0, 5, 9);
export const CLOSED = { executor: 'ramping-vus', stages: [{ duration: 60_000, target: 100 }] };

/** The same numbers from 0 to 1 for the same seed. */
function seeded(seed) {
  let state = seed * 2_654_435_761;
  return () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
}

/**
 * A recorded run without any load. `model(index)` describes each window: its `vus`, and for each of its `requests` a
 * `name`, a `count`, how many `failed`, and the `latency` around which they vary by the share `jitter`.
 */
export function modelledRun(
  windows,
  model,
  { scenarios = { main: CLOSED }, length = 1000, jitter = 0.2, seed = 1, ends = true, listen, ...header } = {},
) {
  const recording = new Recording({
    id: seed.toString(16).padStart(12, '0'),
    test: 'model',
    script: 'model.js',
    startedAt: START + seed * 3_600_000,
    writtenBy: 'loadwright 0.1.0',
    caveats: [],
    git: null,
    machine: null,
    options: { scenarios, tags: {}, other: {} },
    thresholds: {},
    metrics: [],
    summary: { trendStats: ['avg', 'p(95)'], timeUnit: undefined, strict: false, mode: 'compact' },
    ...header,
  });
  if (listen) recording.listen(listen);
  const random = seeded(seed);
  const keys = new Map();

  for (let index = 0; index < windows; index++) {
    const { vus, requests, phase = 'load', failures = [] } = model(index, random);
    const series = [];
    const add = (metric, tags, count, value) => {
      const id = JSON.stringify([metric, tags]);
      if (!keys.has(id)) keys.set(id, { metric: builtIn[metric], tags });
      const aggregate = new Aggregate(builtIn[metric].type);
      for (let each = 0; each < count; each++) aggregate.add(value(each), index);
      if (count > 0) series.push([keys.get(id), aggregate]);
    };
    add('vus', {}, 1, () => Math.round(vus));
    for (const { name = 'home', count, failed = 0, latency } of [requests].flat()) {
      const tags = { method: 'GET', name };
      add('http_req_duration', tags, Math.round(count), () => latency * (1 + jitter * (2 * random() - 1)));
      add('http_req_failed', tags, Math.round(count), (each) => Number(each < Math.round(failed)));
      add('http_reqs', { ...tags, status: '503', expected_response: 'false' }, Math.round(failed), () => 1);
    }
    const from = START + index * length;
    recording.addWindow({ from, to: from + length, phase, series, failures }, []);
  }
  if (ends)
    recording.end({ duration: recording.record.duration, exitCode: 0, reason: null, breaches: [], health: null });
  return recording.record;
}
