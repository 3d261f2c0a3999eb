import type { Cell, Section } from '../render/document.ts';
import { formatStatistic, formatTime } from '../render/format.ts';
import type { ExportedMetric, ExportedSummary } from '../results/import/k6-summary.ts';

const ORDER = ['count', 'rate', 'value', 'passes', 'fails', 'avg', 'min', 'med', 'max'];

const outcome = (passed: boolean, text: string): Cell => ({
  text: `${passed ? '✓' : '✗'} ${text}`,
  tone: passed ? 'green' : 'red',
});

function valuesText({ metric, values }: ExportedMetric): string {
  const { rate, passes, fails } = values;
  if (metric.type === 'rate' && rate !== undefined && passes !== undefined && fails !== undefined)
    return `${formatStatistic(metric, 'rate', rate, undefined)}  ${passes} out of ${passes + fails}`;
  const place = (name: string): number =>
    ORDER.includes(name) ? ORDER.indexOf(name) : ORDER.length + Number(name.slice(2, -1));
  return Object.entries(values)
    .sort(([a], [b]) => place(a) - place(b))
    .map(
      ([name, value]) =>
        `${name}=${/^(passes|fails)$/.test(name) ? value : formatStatistic(metric, name, value, undefined)}`,
    )
    .join('  ');
}

export function exportedSections({ file, duration, incomplete, metrics, checks }: ExportedSummary): Section[] {
  const thresholds = metrics.flatMap(({ metric, thresholds }) =>
    thresholds.map(({ source, passed }) => [metric.name, outcome(passed, source)]),
  );
  const checkRows = checks.map(({ group, name, passes, fails }) => [
    outcome(fails === 0, [...group.split('::').slice(1), name].join(' › ')),
    String(passes),
    String(fails),
  ]);
  const length = duration === undefined ? '' : ` of a run of ${formatTime(duration)}`;
  return [
    {
      title: 'Run',
      lines: [
        `${file} is a summary${length}. It holds these figures alone: nothing over time or by endpoint.`,
        ...(incomplete ? [outcome(false, `Not the whole test: ${incomplete}.`)] : []),
      ],
    },
    { title: 'Thresholds', table: { heading: ['metric', 'threshold'], rows: thresholds } },
    { title: 'Checks', table: { heading: ['check', 'passes', 'fails'], rows: checkRows, figures: [1, 2] } },
    {
      title: 'Metrics',
      table: { heading: ['metric', 'values'], rows: metrics.map((each) => [each.metric.name, valuesText(each)]) },
    },
  ];
}

/** In the shape of the data of `handleSummary`, with all checks in the root group. */
export function exportedJson({ duration, incomplete, metrics, checks }: ExportedSummary): object {
  const byName = metrics.map(({ metric: { name, ...kind }, values, thresholds }) => {
    const verdicts = thresholds.map(({ source, passed }) => [source, { ok: passed }]);
    return [name, { ...kind, values, ...(verdicts.length > 0 && { thresholds: Object.fromEntries(verdicts) }) }];
  });
  const listed = checks.map(({ group, ...check }) => ({ ...check, path: `${group}::${check.name}` }));
  return {
    version: 1,
    root_group: { name: '', path: '', groups: [], checks: listed },
    state: { testRunDurationMs: duration, incomplete },
    metrics: Object.fromEntries(byName),
  };
}
