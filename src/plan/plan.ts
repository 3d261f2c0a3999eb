import { type Scenario, workloadOf } from '../options/scenarios.ts';
import type { Workload } from '../options/workload.ts';
import type { Share } from './share.ts';

export interface ScenarioPlan {
  name: string;
  scenario: Scenario;
  workload: Workload;
  /** The VUs that are ready for it when it starts. */
  vuIds: Int32Array;
  /** The most VUs that it may have, including those that it adds as it runs. */
  maxVUs: number;
  /** The indexes of the scenarios that must end first. */
  after: number[];
  /** Its start time if the scenarios in `after` take their full time, and setups and teardowns take none. */
  latestStart: number;
  /** Its total number of iterations, if it has a fixed one. */
  iterations: number | undefined;
  /** In a segment: its share of the scenario's VUs (`seats`), and of its iterations or arrivals (`turns`). */
  seats?: Share;
  turns?: Share;
}

/** Where a segment's plan lies in that of the whole test. */
export interface Part {
  segment: string;
  /** The id in the whole test of each of the segment's VUs, indexed by its local id minus one. */
  idsInTest: Int32Array;
  /** The most VUs of the whole test. */
  ofVUs: number;
  /** Which rows of a feeder it hands out. */
  rows: Share;
  /** Its share of the VUs that scaling adds beyond the plan. */
  extras: Share;
}

/** Which VU runs which scenario, and on which worker. */
export interface Plan {
  scenarios: ScenarioPlan[];
  /** The VUs made before the load starts. Their ids run from 1. */
  vus: number;
  maxVUs: number;
  workers: number;
  /** When the last graceful stop ends, in milliseconds after the start. */
  duration: number;
  part?: Part;
}

export const workerOf = (vuId: number, workers: number): number => (vuId - 1) % workers;

/** The key of the warning that a scenario is short of VUs. */
export const droppingKey = (scenario: string): string => `dropping ${scenario}`;

/** The longest that a scenario's iterations can go on. */
export const lengthOf = ({ scenario, workload }: ScenarioPlan): number => workload.duration + scenario.gracefulStop;

export const opensTheLoad = ({ startTime, startAfter = [] }: Scenario): boolean =>
  startTime === 0 && startAfter.length === 0;

/** An arrival would be late if its VU had to log in first. */
export const setsUpVUsAhead = (scenario: Scenario): boolean =>
  workloadOf(scenario).model === 'arrivals' && scenario.setupVU !== undefined;

export const needsPreparing = (scenario: Scenario): boolean => scenario.setup !== undefined || setsUpVUsAhead(scenario);

/** Whether the plan alone says when a scenario starts. */
const startsOnTime = ({ scenario, after }: ScenarioPlan): boolean =>
  after.length === 0 && (opensTheLoad(scenario) || !needsPreparing(scenario));

/** Whether the plan alone says by when its VUs are free. */
const endsOnTime = (plan: ScenarioPlan): boolean => startsOnTime(plan) && plan.scenario.teardownVU === undefined;

const latestEnd = (plan: ScenarioPlan): number => plan.latestStart + lengthOf(plan);

const plannedIterations = ({ quota, vus }: Workload): number | undefined =>
  quota && quota.iterations * (quota.isShared ? 1 : vus);

/** From 0 to 1. `elapsed` counts from the scenario's own start. */
export function progressOf({ workload, iterations }: ScenarioPlan, completed: number, elapsed: number): number {
  if (iterations === 0) return 1;
  return Math.min(Math.max(iterations === undefined ? elapsed / workload.duration : completed / iterations, 0), 1);
}

/** Sets each `latestStart`, and returns for each scenario all those that it waits for, directly or not. */
function traceWaits(plans: readonly ScenarioPlan[]): Map<ScenarioPlan, Set<ScenarioPlan>> {
  const waits = new Map<ScenarioPlan, Set<ScenarioPlan>>();
  const trace = (plan: ScenarioPlan): Set<ScenarioPlan> => {
    if (!waits.has(plan)) {
      const direct = plan.after.map((index) => plans[index]!);
      waits.set(plan, new Set(direct.flatMap((other) => [other, ...trace(other)])));
      plan.latestStart = Math.max(0, ...direct.map(latestEnd)) + plan.scenario.startTime;
    }
    return waits.get(plan)!;
  };
  for (const plan of plans) trace(plan);
  return waits;
}

/** No more workers than VUs, unless more VUs can be asked for later. */
export const workersFor = (plans: readonly ScenarioPlan[], maxVUs: number, most: number): number =>
  plans.some(({ workload }) => workload.model === 'controlled') ? most : Math.max(1, Math.min(most, maxVUs));

/** A scenario takes over the VUs of those that are sure to have ended, and gets new ones for the rest. */
export function planRun(scenarios: Readonly<Record<string, Scenario>>, workers: number): Plan {
  const names = Object.keys(scenarios);
  const plans = Object.entries(scenarios).map(([name, scenario]): ScenarioPlan => {
    const workload = workloadOf(scenario);
    const vuIds = new Int32Array(workload.vus);
    const after = names.flatMap((other, index) => (scenario.startAfter?.includes(other) ? [index] : []));
    const { maxVUs } = workload;
    return { name, scenario, workload, vuIds, maxVUs, after, latestStart: 0, iterations: plannedIterations(workload) };
  });
  const waits = traceWaits(plans);
  const lastUsers: ScenarioPlan[] = [];
  for (const plan of plans.toSorted((a, b) => a.latestStart - b.latestStart)) {
    const hasEnded = (other: ScenarioPlan): boolean =>
      waits.get(plan)!.has(other) || (endsOnTime(other) && latestEnd(other) <= plan.scenario.startTime);
    for (let taken = 0, index = 0; taken < plan.vuIds.length; index++) {
      if (index < lastUsers.length && !hasEnded(lastUsers[index]!)) continue;
      lastUsers[index] = plan;
      plan.vuIds[taken++] = index + 1;
    }
  }
  const maxVUs = plans.reduce((sum, plan) => sum + plan.maxVUs - plan.vuIds.length, lastUsers.length);
  return {
    scenarios: plans,
    vus: lastUsers.length,
    maxVUs,
    workers: workersFor(plans, maxVUs, workers),
    duration: Math.max(0, ...plans.map(latestEnd)),
  };
}
