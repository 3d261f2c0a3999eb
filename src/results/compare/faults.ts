// What has gone wrong in a candidate that no pair of figures shows, because the baseline has no such figure or is as bad.

import { REQUEST_METRICS, type RequestMetrics } from '../../metrics/traffic.ts';
import { formatPercent } from '../../render/format.ts';
import { fellSilent } from './conditions.ts';
import type { Measured } from './doubt.ts';
import { type Measure, pooledValue } from './measures.ts';

/** From this share of failures on, a run's times are those of its errors. */
const MOSTLY = 0.5;

export interface Faults {
  /** Each is a regression. */
  added: string[];
  /** Each keeps the candidate from being called improved or unchanged. */
  warnings: string[];
}

/** One of the metric's measures for each run that has it. */
const overall = (side: readonly Measured[], name: string): Measure[] =>
  side.flatMap(
    ({ measures }) =>
      [...measures.values()].find(({ metric, endpoint }) => metric.name === name && endpoint === null) ?? [],
  );

const hasRequests = (side: readonly Measured[], { latency, failure }: RequestMetrics): boolean =>
  overall(side, latency).length + overall(side, failure).length > 0;

/** A run can be too short to count as silent, and still have had no answer at all. */
function isHung(each: Measured): boolean {
  const { run } = each;
  const hasWaited = 'header' in run && run.metrics.has('loadwright_unanswered');
  return fellSilent(run) || (hasWaited && !REQUEST_METRICS.some((protocol) => hasRequests([each], protocol)));
}

export function faultsOf(baseline: readonly Measured[], candidate: readonly Measured[]): Faults {
  const faults: Faults = { added: [], warnings: [] };
  for (const protocol of REQUEST_METRICS) {
    const measures = overall(candidate, protocol.failure);
    const share = measures.length === 0 ? 0 : pooledValue(measures);
    const figure = `${protocol.failure} is ${formatPercent(share)}`;
    if (share === 0) continue;
    if (overall(baseline, protocol.failure).length > 0) {
      if (share >= MOSTLY)
        faults.warnings.push(`In the candidate, ${figure}, so its times are mostly those of failures.`);
    } else if (share >= MOSTLY || !hasRequests(baseline, protocol)) faults.added.push(figure);
    // k6 and earlier releases kept no failure rate for some protocols.
    else
      faults.warnings.push(
        `In the candidate, ${figure}. The baseline does not say how many of its ${protocol.noun} failed.`,
      );
  }
  if (candidate.some(isHung) && !baseline.some(isHung)) faults.added.push('the target stopped answering');
  return faults;
}
