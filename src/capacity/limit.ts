import type { Step } from './step.ts';

/** What kept the rate from going higher. The last three say nothing of the server's own limit. */
export type Limit = 'thresholds' | 'backlog' | 'generator' | 'max-vus' | 'max-rate';

/** Iterations that take this many times as long as at the lightest load are waiting for something. */
const SLOWED = 2;

/** Thresholds on these are crossed when the generator falls behind, whatever the server does. */
const OURS = /^(dropped_iterations|vus|vus_max|loadwright_(start_delay|\w+_latency|cpu|worker_busy|loop_lag))(\{|$)/;

/**
 * Queueing in a worker lengthens times before the worker is saturated, so a rate this close to its limit counts as
 * limited by it.
 */
const NEAR = 1.2;

/** A step in which the generator was saturated at about the rate of this failed one, or below it. */
export const saturatedNear = (failed: Step, steps: readonly Step[]): Step | undefined =>
  [failed, ...steps].find(
    ({ held, achieved, generator }) =>
      !held && achieved <= failed.rate * NEAR && generator?.warnings.some(({ kind }) => kind === 'saturated'),
  );

/** Why a step has failed. `usualTime` is how long an iteration takes under a light load. */
export function limitOf(step: Step, steps: readonly Step[], usualTime: number, maxVUs: number): Limit {
  if (saturatedNear(step, steps) !== undefined) return 'generator';
  if (step.threw || step.crossed.some(({ metric }) => !OURS.test(metric))) return 'thresholds';
  const slowed = (step.iterationDuration?.med ?? Number.POSITIVE_INFINITY) > usualTime * SLOWED;
  if (step.dropped > 0 && !slowed) return step.vus >= maxVUs ? 'max-vus' : 'generator';
  return step.crossed.length > 0 ? 'thresholds' : 'backlog';
}
