import { groupBy } from '../../../base/lists.ts';
import type { Period } from '../../../metrics/period.ts';
import { readThresholds } from '../../../options/thresholds.ts';
import type { RunRecord } from '../../../results/record.ts';
import { shownTag } from '../details.ts';
import { alike, selectedBy, statFor } from '../figures.ts';
import type { ChartPlan, Limit, PanelPlan } from '../plans.ts';
import { label, MAX_ITEMS } from '../rows.ts';

const isTotal = ({ stat }: Limit): boolean => stat === 'count' || stat === 'sum';

function judged({
  header,
  metrics,
}: RunRecord): { name: string; statistic: string; period: Period | null; limit: Limit }[] {
  const all = readThresholds(header.thresholds, 'thresholds').flatMap(({ key, selector, thresholds }) => {
    const type = metrics.get(selector.metric)?.type;
    if (type === undefined) return [];
    const tags = Object.fromEntries(selector.tags.map(([tag, value]) => [tag, shownTag(tag, value)]));
    return thresholds.map(({ source, statistic, limit: value, period }) => ({
      name: key,
      statistic,
      period,
      limit: {
        label: label(source),
        metric: selector.metric,
        tags,
        stat: statFor(type, statistic),
        value,
        from: period?.from,
        until: period?.until ?? undefined,
      },
    }));
  });
  // A count within a window or a stretch is on no scale that a chart has.
  return all.filter(({ period, limit }) => period === null || !isTotal(limit)).slice(0, MAX_ITEMS.thresholds);
}

export const limitsOf = (record: RunRecord): Limit[] => judged(record).map(({ limit }) => limit);

/** A chart for each threshold whose line is on no other. */
export function thresholdPanel(
  record: RunRecord,
  others: readonly PanelPlan[],
  drawn: (limit: Limit) => boolean,
): PanelPlan {
  const lines = others.flatMap(({ charts = [] }) => charts.flatMap((chart) => (chart.by ? [] : chart.lines)));
  const { tracks } = record.details.state;
  const kept = new Set(tracks.map(({ metric }) => metric.name));
  const left = judged(record).filter(
    ({ limit }) => kept.has(limit.metric) && !drawn(limit) && alike(lines, limit).length === 0,
  );
  // A count has a scale of its own.
  const charts = groupBy(left, ({ name, limit }) => `${isTotal(limit)} ${name}`).map((own): ChartPlan => {
    const { name, limit: first } = own[0]!;
    const tags = Object.keys(first.tags!).length > 0 ? selectedBy(label(name)) : {};
    return {
      title: label(name),
      lines: groupBy(own, ({ limit }) => limit.stat).map(([each]) => ({
        label: isTotal(first) ? 'count so far' : each!.statistic,
        metric: first.metric,
        stat: each!.limit.stat,
        tags,
      })),
      cumulative: isTotal(first),
      limits: own.map(({ limit }) => limit),
    };
  });
  return { id: 'limits', title: 'Thresholds over time', charts };
}
