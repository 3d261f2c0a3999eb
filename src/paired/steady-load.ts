import { plural } from '../base/text.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { rateText } from '../options/executors.ts';
import type { Resolved } from '../options/resolve.ts';
import { type Scenario, workloadOf } from '../options/scenarios.ts';
import { withoutAborts } from '../options/thresholds.ts';
import { peakOf } from '../options/workload.ts';

/** Every block must have the same load, so a scenario stays at its peak, whenever and for however long it was to run. */
function steady(
  scenario: Scenario,
  duration: number,
  vus: number | undefined,
): Scenario<'constant-vus' | 'constant-arrival-rate'> {
  const { exec, tags, options, gracefulStop, setup, teardown, setupVU, teardownVU } = scenario;
  // A scenario's own value would send both sides to one place.
  const { BASE_URL, ...env } = scenario.env;
  const hooks = Object.fromEntries(Object.entries({ setup, teardown, setupVU, teardownVU }).filter(([, name]) => name));
  const common = { exec, env, tags, options, gracefulStop, ...hooks, startTime: 0, duration };
  const workload = workloadOf(scenario);
  const peak = Math.max(1, peakOf(workload.level));
  if (vus !== undefined || workload.model !== 'arrivals')
    return { ...common, executor: 'constant-vus', vus: vus ?? peak };
  return {
    ...common,
    executor: 'constant-arrival-rate',
    rate: peak,
    timeUnit: workload.timeUnit,
    preAllocatedVUs: workload.vus,
    maxVUs: workload.maxVUs,
    ...(workload.isPoisson && { arrivals: 'poisson', seed: workload.seed }),
  };
}

/** The options of one side: all of the script's scenarios at once, for longer than a round can take. */
export function steadyOptions(
  resolved: Resolved,
  metrics: readonly MetricDefinition[],
  roundLength: number,
  vus: number | undefined,
): Resolved {
  const { scenarios, thresholds } = resolved.options;
  const duration = 2 * roundLength + 60_000;
  const options = {
    ...resolved.options,
    scenarios: Object.fromEntries(Object.entries(scenarios).map(([name, each]) => [name, steady(each, duration, vus)])),
    // They only say which way is better for a custom metric.
    thresholds: thresholds
      .filter(({ selector }) => metrics.some(({ name }) => name === selector.metric))
      .map(withoutAborts),
    observe: [],
    warmUp: 0,
    executionSegment: undefined,
    agents: undefined,
    paused: false,
  };
  return { ...resolved, options };
}

/** Such as `10 VUs`, or `browse 10 VUs, pay 5 iterations/s`. */
export function loadText({ options }: Resolved, vus: number | undefined): string {
  const scenarios = Object.entries(options.scenarios);
  const texts = scenarios.map(([name, scenario]) => {
    const own = steady(scenario, 0, vus);
    const load = own.executor === 'constant-vus' ? plural(own.vus, 'VU') : rateText(own.rate, own);
    return scenarios.length > 1 ? `${name} ${load}` : load;
  });
  return texts.join(', ');
}
