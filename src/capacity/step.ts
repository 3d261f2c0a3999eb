import { now } from '../base/clock.ts';
import type { TestRun } from '../engine/test-run.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import { trafficOf } from '../metrics/traffic.ts';
import type { Window } from '../metrics/window.ts';
import type { Resolved } from '../options/resolve.ts';
import type { Scenario } from '../options/scenarios.ts';
import type { GeneratorHealth } from '../results/health.ts';
import { backlogGrew, type Trial } from './search.ts';

/** How often in a step the iterations under way are counted. */
const LOOKS = 30;
/** A step that drops more than this share of its arrivals has not offered its rate. */
const MAX_DROPPED = 0.01;

/** In milliseconds. */
export interface Percentiles {
  med: number;
  p95: number;
  p99: number;
}

/** One point of the curve. */
export interface Step extends Trial {
  /** Iterations that ended, a second. */
  achieved: number;
  /** Requests of all protocols, a second. Null if there were none. */
  requestRate: number | null;
  /** Null without samples. */
  requestDuration: Percentiles | null;
  iterationDuration: Percentiles | null;
  /** The share of requests that failed. */
  failed: number | null;
  dropped: number;
  vus: number;
  crossed: { metric: string; threshold: string; value: number | null }[];
  backlog: boolean;
  /** Whether all iterations ended in an exception. */
  threw: boolean;
  generator: GeneratorHealth | null;
}

export interface StepShape {
  rate: number;
  warmUp: number;
  length: number;
  vus: number;
  maxVUs: number;
}

export const IGNORE = { onSamples: undefined, onWindow(): void {} };

/** The options for one step: the work of a scenario at a constant rate, with no setup or teardown of its own. */
export function stepOptions(resolved: Resolved, name: string, scenario: Scenario, shape: StepShape): Resolved {
  const { exec, env, tags, options, gracefulStop, setupVU, teardownVU } = scenario;
  const step: Scenario = {
    ...{ exec, env, tags, options, gracefulStop, ...(setupVU !== undefined && { setupVU }) },
    ...(teardownVU !== undefined && { teardownVU }),
    ...('arrivals' in scenario && { arrivals: scenario.arrivals, seed: scenario.seed }),
    executor: 'constant-arrival-rate',
    startTime: 0,
    rate: shape.rate,
    timeUnit: 1000,
    duration: shape.warmUp + shape.length,
    preAllocatedVUs: shape.vus,
    maxVUs: shape.maxVUs,
  };
  const changes = { scenarios: { [name]: step }, warmUp: shape.warmUp, noSetup: true, noTeardown: true };
  // A search makes the whole of each rate, and nobody could resume it.
  const plain = { executionSegment: undefined, paused: false };
  return { ...resolved, options: { ...resolved.options, ...changes, ...plain } };
}

const percentiles = (times: Aggregate): Percentiles | null =>
  times.count === 0 ? null : { med: times.percentile(50), p95: times.percentile(95), p99: times.percentile(99) };

/** Runs a step, and judges it. */
export async function measureStep(run: TestRun, { rate, warmUp, length }: StepShape): Promise<Step> {
  const { sharedCounters, results, options } = run;
  const looks: { time: number; underWay: number; completed: number }[] = [];
  const looking = setInterval(() => {
    const time = now() - run.loadStart - warmUp;
    if (time < 0 || time > length) return;
    looks.push({ time, underWay: sharedCounters.total('activeVUs'), completed: sharedCounters.total('completed') });
  }, length / LOOKS);
  const traffic = () => trafficOf((name) => results.get(name)?.aggregate);
  let loaded = 0;
  let counted = { requests: 0, time: 0 };
  const onWindow = ({ phase, from, to }: Window): void => {
    if (phase !== 'load') return;
    loaded += to - from;
    // What comes after the step's end is the tail of its iterations, at a falling rate.
    const isTail = loaded > length * 1.02 && counted.time >= length / 2;
    if (!isTail) counted = { requests: traffic().requests, time: loaded };
  };
  await run.execute({ ...IGNORE, onWindow }).finally(() => clearInterval(looking));

  const total = (name: string): Aggregate => results.get(name)!.aggregate;
  const crossed = results.list().flatMap((view) =>
    results
      .verdicts(view, run.duration, options.strict)
      .filter(({ passed }) => !passed)
      .map(({ threshold, value }) => ({ metric: view.name, threshold: threshold.source, value: value ?? null })),
  );
  const arrivals = (rate * length) / 1000;
  const dropped = total('dropped_iterations').sum;
  const backlog = backlogGrew(
    looks.map(({ underWay }) => underWay),
    arrivals,
  );
  const threw = sharedCounters.haveAllThrown;
  const { requests, durations, failedRate } = traffic();
  const [first, last] = [looks[0]!, looks.at(-1)!];
  return {
    rate,
    held:
      crossed.length === 0 && !backlog && !threw && total('iterations').sum > 0 && dropped <= arrivals * MAX_DROPPED,
    achieved: looks.length < 2 ? 0 : ((last.completed - first.completed) * 1000) / (last.time - first.time),
    requestRate: requests === 0 ? null : (counted.requests * 1000) / counted.time,
    requestDuration: durations ? percentiles(durations) : null,
    iterationDuration: percentiles(total('iteration_duration')),
    failed: failedRate,
    dropped,
    vus: sharedCounters.run.initializedVUs.value,
    crossed,
    backlog,
    threw,
    generator: run.generator ?? null,
  };
}
