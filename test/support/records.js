import { Aggregate } from '../../src/metrics/aggregate.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { Recording } from '../../src/results/recording.ts';

/** Uniform and normal numbers that are the same for the same seed. */
export function randomFrom(seed) {
  let state = seed;
  const uniform = () => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return (((mixed ^ (mixed >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

let runs = 0;

export const headerWith = (fields = {}) => ({
  id: (++runs).toString(16).padStart(12, '0'),
  test: 'script.js',
  script: 'script.js',
  startedAt: 1e12 + runs,
  writtenBy: 'loadwright 0.1.0',
  caveats: [],
  git: null,
  machine: { host: 'here', platform: 'linux/x64', cpu: 'any', cores: 2, memory: 1, node: 'v20' },
  options: { scenarios: { default: { executor: 'constant-vus', vus: 10 } }, tags: {}, other: {} },
  thresholds: {},
  metrics: [],
  summary: { trendStats: ['avg', 'p(95)'], timeUnit: undefined, strict: false, mode: 'compact' },
  ...fields,
});

export function aggregateOf(type, values) {
  const aggregate = new Aggregate(type);
  for (const [index, value] of values.entries()) aggregate.add(value, index);
  return aggregate;
}

/** The series of some requests to one endpoint, of which the first `failed` have failed. */
export function requests(name, durations, failed = 0, more = {}) {
  const tags = { scenario: 'default', method: 'GET', name, ...more };
  const series = (metric, values) => [{ metric, tags }, aggregateOf(metric.type, values)];
  return [
    series(builtIn.http_req_duration, durations),
    series(
      builtIn.http_req_failed,
      durations.map((_, index) => Number(index < failed)),
    ),
    series(
      builtIn.http_reqs,
      durations.map(() => 1),
    ),
  ];
}

/** A run whose windows have the series that `seriesAt(second)` gives. With `onFrame`, they are encoded too. */
export function recorded(
  seconds,
  seriesAt,
  { header, phaseAt = () => 'load', errors = [], ended = true, onFrame } = {},
) {
  const recording = new Recording(headerWith(header));
  if (onFrame) recording.listen(onFrame);
  for (let second = 0; second < seconds; second++) {
    const from = 1e12 + second * 1000;
    recording.addWindow(
      { from, to: from + 1000, phase: phaseAt(second), series: seriesAt(second), failures: [] },
      errors,
    );
  }
  if (ended) recording.end({ duration: seconds * 1000, exitCode: 0, reason: null, breaches: [], health: null });
  return recording.record;
}
