import { formatDuration } from '../base/duration.ts';
import { maskUrls } from '../base/redaction.ts';
import type { MetricResult } from '../metrics/results.ts';
import { maskSelector } from '../metrics/selector.ts';
import { statistic } from '../metrics/statistics.ts';
import { type Table, textOf } from '../render/document.ts';
import { formatPercent, formatStatistic, formatTime, shorten } from '../render/format.ts';
import { markdownCode, markdownTable, markdownText } from '../render/markdown.ts';
import { countChecks, type Summary } from '../results/summary.ts';
import { furtherDoubts, type RunVerdict, verdictWords } from '../results/verdict.ts';
import { metricRow } from './metric-rows.ts';
import { observedTables } from './observed-tables.ts';
import { protocolTables } from './protocol-tables.ts';
import { scopeCells } from './scope-tables.ts';
import { endpointCells, errorCounts } from './tables.ts';

/** These keep a summary well under the 1 MiB that GitHub takes from a step. */
const MAX_ROWS = 100;
const MAX_TEXT_LENGTH = 200;

const code = (text: string): string => markdownCode(shorten(text, MAX_TEXT_LENGTH));
const words = (text: string, most = MAX_TEXT_LENGTH): string =>
  markdownText(shorten(maskUrls(text.split('\n', 1)[0]!), most));
const sentence = (text: string): string => words(text, 3 * MAX_TEXT_LENGTH);
const markOf = (passed: boolean): string => (passed ? '✅' : '❌');
const failuresFirst = <T extends { passed: boolean }>(items: T[]): T[] =>
  items.sort((a, b) => Number(a.passed) - Number(b.passed));

function section(title: string, heading: string[], rows: string[][], firstNumber?: number): string[] {
  if (rows.length === 0) return [];
  const rest = rows.length > MAX_ROWS ? [`And ${rows.length - MAX_ROWS} more.`] : [];
  return [`### ${title}`, markdownTable(heading, rows.slice(0, MAX_ROWS), firstNumber), ...rest];
}

function thresholdRows({ results, duration, strict, timeUnit }: Summary): string[][] {
  const all = results
    .list()
    .flatMap((view) => results.verdicts(view, duration, strict).map((verdict) => ({ view, ...verdict })));
  return failuresFirst(all).map(({ view, threshold, passed, value, remark }) => [
    value === undefined && passed ? '➖' : markOf(passed),
    code(maskSelector(view.name)),
    code(threshold.source),
    value === undefined
      ? words(remark ?? 'no data')
      : `${formatStatistic(view.metric, threshold.statistic, value, timeUnit)}${remark ? ` ${remark}` : ''}`,
  ]);
}

function checkRows({ results }: Summary): string[][] {
  const all = countChecks(results.breakdown.checks.values()).map((check) => ({ ...check, passed: check.fails === 0 }));
  return failuresFirst(all).map(({ name, passes, fails, passed }) => [
    markOf(passed),
    words(name),
    String(passes),
    String(fails),
    formatPercent(passes / (passes + fails)),
  ]);
}

const trendRow = ({ name, metric, aggregate }: MetricResult, { trendStats, duration, timeUnit }: Summary): string[] => [
  code(maskSelector(name)),
  ...trendStats.map((stat) =>
    aggregate.count === 0
      ? '-'
      : formatStatistic(metric, stat, statistic('trend', aggregate, stat, duration), timeUnit),
  ),
];

function totalRow({ name, metric, aggregate }: MetricResult, summary: Summary): string[] {
  const [value, ...details] = metricRow(name, metric, aggregate, summary).cells;
  return [code(maskSelector(name)), value!, details.join(' ')];
}

/** A trace's link is the only text that becomes one. */
function observedCell(text: string, column: number, { heading, figures }: Table): string {
  if (figures?.includes(column) || text === '') return text;
  const isLink = heading[column] === 'trace' && URL.canParse(text);
  return isLink
    ? `[open](${new URL(text).href.replace(/[()|\\`]/g, (char) => `%${char.charCodeAt(0).toString(16)}`)})`
    : code(text);
}

/** What a run has measured, without a heading or a verdict. */
export function resultsMarkdown(summary: Summary): string {
  const views = summary.results.list();
  const trends = views.filter(({ metric }) => metric.type === 'trend');
  const others = views.filter(({ metric }) => metric.type !== 'trend');
  const endpoints = endpointCells(summary, false);
  const [origin, ...columns] = endpoints.heading;
  const warmUp = summary.warmUp ? `, after a warm-up of ${formatDuration(summary.warmUp)}` : '';
  const blocks = [
    `Measured for ${formatTime(summary.duration)}${warmUp}.`,
    ...(summary.generator?.warnings ?? []).map(({ message, advice }) => `> ⚠️ ${markdownText(`${message} ${advice}`)}`),
    ...section('Thresholds', ['', 'Metric', 'Threshold', 'Value'], thresholdRows(summary), 3),
    ...section('Checks', ['', 'Check', 'Passed', 'Failed', 'Rate'], checkRows(summary), 2),
    ...section(
      'Errors',
      ['Error', 'Where', 'Count'],
      errorCounts(summary, false).map(({ count, what, where }) => [words(what), code(where), String(count)]),
      2,
    ),
    ...section(
      'Endpoints',
      [code(origin!), ...columns],
      endpoints.rows.map(([name, ...cells]) => [code(name!), ...cells]),
      1,
    ),
    ...protocolTables(summary, false).flatMap(({ title, table }) =>
      section(
        title,
        table.heading,
        table.rows.map(([name, ...cells]) => [code(textOf(name!)), ...cells.map(textOf)]),
        1,
      ),
    ),
    ...observedTables(summary, false).flatMap(({ title, table }) =>
      section(
        title,
        table.heading,
        table.rows.map((row) => row.map((cell, column) => observedCell(textOf(cell), column, table))),
      ),
    ),
    ...scopeCells(summary).flatMap(({ title, heading, rows }) =>
      section(
        title,
        heading,
        rows.map(([name, ...cells]) => [words(name!), ...cells]),
        1,
      ),
    ),
    ...section(
      'Trends',
      ['Metric', ...summary.trendStats],
      trends.map((view) => trendRow(view, summary)),
      1,
    ),
    ...section(
      'Totals',
      ['Metric', 'Value', ''],
      others.map((view) => totalRow(view, summary)),
      1,
    ),
  ];
  return `${blocks.join('\n\n')}\n`;
}

/** A run's results under its verdict. */
export function summaryMarkdown(summary: Summary, title: string, verdict: RunVerdict): string {
  const { exitCode, reason } = verdict;
  const mark = exitCode === 0 && verdict.doubts.length > 0 ? '⚠️' : markOf(exitCode === 0);
  const doubts = furtherDoubts(verdict).map(
    ({ kind, message }) => `- ⚠️ **${markdownText(kind)}**: ${sentence(message)}`,
  );
  return [
    `## ${mark} ${words(title)} ${verdictWords(verdict)}`,
    ...(reason === null ? [] : [`Exit code ${exitCode}: ${sentence(reason)}`]),
    ...(doubts.length === 0 ? [] : [doubts.join('\n')]),
    resultsMarkdown(summary),
  ].join('\n\n');
}
