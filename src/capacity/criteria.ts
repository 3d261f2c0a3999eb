import { invalid } from '../base/failure.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import type { ThresholdGroup } from '../metrics/thresholds.ts';
import { withoutAborts } from '../options/thresholds.ts';

const EXAMPLE = `  export const options = {
    thresholds: { http_req_duration: ['p(95)<200'], http_req_failed: ['rate<0.01'] },
  };`;

/**
 * The thresholds by which steps are judged. One that asks for at least so much load fails at every low rate, which would
 * turn the search round, so it is left out. None aborts, since crossing them is the aim.
 */
export function criteriaOf(
  groups: readonly ThresholdGroup[],
  metrics: readonly MetricDefinition[],
  script: string,
  warn: (message: string) => void,
): ThresholdGroup[] {
  const criteria = groups.map((group) => {
    const { name, type } = metrics.find((metric) => metric.name === group.selector.metric)!;
    const thresholds = group.thresholds.filter(({ source, statistic, operator, period }) => {
      if (period !== null && (period.from > 0 || period.until !== null)) {
        warn(
          `The threshold '${source}' on ${group.key} is for a stretch of the script's own load, so the search ignores it.`,
        );
        return false;
      }
      const growsWithLoad = type === 'counter' || statistic === 'count' || /^vus(_max)?$/.test(name);
      const asksForLoad = growsWithLoad && operator.startsWith('>');
      if (asksForLoad)
        warn(`The threshold '${source}' on ${group.key} asks for a least load, so the search ignores it.`);
      return !asksForLoad;
    });
    return withoutAborts({ ...group, thresholds });
  });
  if (criteria.some(({ thresholds }) => thresholds.length > 0)) return criteria;
  throw invalid(
    `capacity finds the highest rate at which a script's thresholds hold, but ${script} has no thresholds that more load could cross. Say what is too slow or too faulty, such as:\n\n${EXAMPLE}`,
  );
}
