// What a trend gives the follow-up to tell.
import { median } from '../base/statistics/moments.ts';
import type { News } from '../notify/deliver.ts';
import type { Matter, Relief } from '../notify/issue.ts';
import { documentMarkdown } from '../render/document.ts';
import { markdownText } from '../render/markdown.ts';
import { analyse } from './analyse.ts';
import { type Bump, type History, previous, quantitiesOf, runsWith, tablesOf } from './history.ts';
import { adjustedOf, type Finding, isOpen, isRegression, seriesOf, type Trend } from './result.ts';
import { findingsMarkdown, trendMarkdown } from './show-text.ts';
import { commitsOf, dateOf, figure, HEADLINES, labelOf, percent, reasonsOf, sentenceOf, sizeOf } from './words.ts';

const BUMP_CHECKLIST = [
  'Read the release notes for changes in performance and in defaults',
  "Check that the target's configuration is still fair",
  'Update any published comparison',
];

function runLink({ runs }: Trend): string[] {
  const url = runs.at(-1)?.url ?? '';
  return /^https?:\/\/[^\s<>]+$/.test(url) ? [url] : [];
}

const footerOf = (trend: Trend): string[] => runLink(trend).map((url) => `The latest run: <${url}>`);

function regressionOf(trend: Trend, target: string, findings: readonly Finding[]): Matter {
  const first = findings[0]!;
  const commits = commitsOf(trend, first);
  const suspects = first.paired?.cause?.commits;
  const culprit = suspects?.length === 1 ? suspects[0] : undefined;
  const what = isRegression(first) && first.kind === 'step' ? 'regression' : labelOf(first);
  const summary = sentenceOf(trend, first);
  return {
    key: `regression:${trend.name}:${target}`,
    title: `Performance of ${target}: ${what} in ${first.scenario} (${first.metric} ${sizeOf(first)})`,
    summary,
    markdown: [
      markdownText(summary),
      ...findingsMarkdown(trend, findings),
      documentMarkdown([{ title: 'Notes', lines: trend.notes }]).trim(),
      ...footerOf(trend),
    ]
      .filter(Boolean)
      .join('\n\n'),
    checklist: [
      ...(first.paired ? [] : ['Run the benchmark again, with a rival beside it, to confirm']),
      culprit !== undefined
        ? `Look at the commit ${culprit}`
        : commits === undefined
          ? 'Find the change that caused it'
          : `Find the cause among the commits ${commits}`,
      'Fix it, or close this issue to accept the cost',
    ],
    since: trend.runs[Math.max(...findings.map(({ firstAfter }) => firstAfter))]!.time,
    asOf: trend.runs.at(-1)!.time,
  };
}

function directionOf({ from, to }: Bump): string {
  const [before, after] = [from, to].map((version) =>
    /^\D{0,3}(\d+(?:\.\d+)*)(?![\da-f])(-(?:alpha|beta|rc|pre|dev))?/i.exec(version),
  );
  if (!before || !after) return 'changed';
  const order = after[1]!.localeCompare(before[1]!, 'en', { numeric: true }) || Number(!after[2]) - Number(!before[2]);
  return order > 0 ? 'upgraded' : order < 0 ? 'downgraded' : 'changed';
}

/** The target's figures in the run `first` against its run before, and how the others moved between those two. */
function bumpRows({ runs }: History, target: string, first: number): string[][] {
  const quantities = quantitiesOf(runs);
  return [...tablesOf(runs)].flatMap(([scenario, tables]) =>
    [...tables].flatMap(([metric, table]) => {
      const values = table.get(target) ?? [];
      const quantity = quantities.find((each) => each.metric === metric)!;
      const [before, after] = [runsWith(values).findLast((run) => run < first), runsWith(values).at(-1)];
      if (after === undefined || after < first) return [];
      const ratioOf = (each: (number | null)[]) =>
        metric !== 'error_rate' && before !== undefined && each[before] && each[after]
          ? [each[after] / each[before]]
          : [];
      const others = [...table].flatMap(([name, each]) => (name === target ? [] : ratioOf(each)));
      const moves = [ratioOf(values), others].map((ratios) => (ratios.length > 0 ? percent(median(ratios) - 1) : '-'));
      return [
        [
          scenario,
          metric,
          before === undefined ? '-' : figure(quantity, values[before]!),
          figure(quantity, values[after]!),
          ...moves,
        ],
      ];
    }),
  );
}

function bumpOf(history: History, trend: Trend, bump: Bump): Matter {
  const { target, from, to } = bump;
  // Runs with overlapping windows all see the same bump.
  const isOther = ({ bumps }: History['runs'][number]): boolean =>
    bumps.some((each) => each.target === target && each.to !== to);
  const after = history.runs.findLastIndex(isOther);
  const first = history.runs.findIndex(({ bumps }, run) => run > after && bumps.some((each) => each.target === target));
  const findings = trend.findings.filter((each) => each.target === target && each.firstAfter >= first);
  const rows = bumpRows(history, target, first);
  const title = `${target} ${directionOf(bump)} from ${from} to ${to}`;
  const effect = findings[0]
    ? sentenceOf(trend, findings[0])
    : rows.length > 0
      ? 'The history so far shows no change beyond the noise.'
      : 'It has no figures in the latest run.';
  const heading = ['scenario', 'metric', from, to, 'change', 'change of the other targets'];
  const table = documentMarkdown([{ title: 'As measured', table: { heading, rows, figures: [2] } }]).trim();
  const summary = `${title}. ${effect}`;
  return {
    key: `version:${trend.name}:${target}`,
    title: `Benchmark: ${title}`,
    summary,
    markdown: [markdownText(summary), table, ...findingsMarkdown(trend, findings), ...footerOf(trend)]
      .filter(Boolean)
      .join('\n\n'),
    checklist: BUMP_CHECKLIST,
    since: history.runs[first]!.time,
    asOf: history.runs.at(-1)!.time,
  };
}

/** A finding can also drop out for lack of evidence, so the latest run must show the old level. */
function isUndone(trend: Trend, finding: Finding): boolean {
  const { kind, before, after } = finding;
  // This kind stays open until a run has shown otherwise.
  if (kind === 'failing') return true;
  const series = seriesOf(trend.series, finding);
  const latest = series && adjustedOf(series).at(-1);
  return typeof latest === 'number' && Math.abs(latest - before) < Math.abs(latest - after);
}

export function newsOf(history: History, trend: Trend): News {
  const { name, subjects, findings, verdict, runs } = trend;
  const earlier = analyse(previous(history), trend.minEffect).findings.filter(isOpen);
  const matters: Matter[] = [];
  const reliefs: Relief[] = [];
  for (const target of subjects) {
    const open = findings.filter((finding) => finding.target === target && isOpen(finding));
    const wasOpen = earlier.filter((finding) => finding.target === target);
    if (open.length > 0) matters.push(regressionOf(trend, target, open));
    else if (wasOpen.length > 0 && wasOpen.every((finding) => isUndone(trend, finding))) {
      const summary = `${target} is back at its earlier level in the run of ${dateOf(trend, runs.length - 1)}.`;
      reliefs.push({ key: `regression:${name}:${target}`, summary, asOf: runs.at(-1)!.time });
    }
  }
  const bumps = (runs.at(-1)?.bumps ?? []).map((bump) => bumpOf(history, trend, bump));
  const isBad = ['regressed', 'failing', 'unconfirmed', 'creeping'].includes(verdict);
  const lines = [
    ...(isBad ? [`${name}: ${HEADLINES[verdict]}.`, ...reasonsOf(trend)] : []),
    ...bumps.map(({ summary }) => `${name}: ${summary}`),
  ];
  return {
    matters: [...matters, ...bumps],
    reliefs,
    comment: { key: `trend:${name}`, markdown: [trendMarkdown(trend), ...footerOf(trend)].join('\n') },
    lines: lines.length > 0 ? [...lines, ...runLink(trend)] : [],
  };
}
