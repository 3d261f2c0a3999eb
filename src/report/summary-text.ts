import { maskUrls } from '../base/redaction.ts';
import { printable } from '../base/text.ts';
import type { Aggregate } from '../metrics/aggregate.ts';
import { CATEGORIES, categoryOf, factsOf, metricFor } from '../metrics/catalog.ts';
import type { MetricDefinition } from '../metrics/definitions.ts';
import { extensionCategoryOf } from '../metrics/extension-metrics.ts';
import type { MetricResult } from '../metrics/results.ts';
import { maskSelector } from '../metrics/selector.ts';
import type { Verdict } from '../metrics/thresholds.ts';
import { tableLines } from '../render/document.ts';
import { formatStatistic, formatTime } from '../render/format.ts';
import { indent, spaced } from '../render/lines.ts';
import type { Style } from '../render/style.ts';
import { wrapped } from '../render/wrap.ts';
import { type CheckCount, countChecks, type GroupNode, groupTree, type Summary } from '../results/summary.ts';
import { checkLines, checkRows, markOf, metricRow, rowLayout } from './metric-rows.ts';
import { checkSampleLines, observedTables } from './observed-tables.ts';
import { protocolTables } from './protocol-tables.ts';
import { endpointTable, errorTable } from './tables.ts';

export type SummaryMode = 'compact' | 'full' | 'legacy';

interface Listed {
  name: string;
  metric: MetricDefinition;
  aggregate: Aggregate;
}

/** The script's own metrics come first. */
const TITLES = ['CUSTOM', 'SERVER', ...Object.values(CATEGORIES).flatMap(({ title }) => title ?? [])];

function titleOf({ name }: MetricDefinition, { notes, results }: Summary): string | null {
  if (notes?.sources.some(({ metrics }) => metrics.includes(name))) return 'SERVER';
  const facts = factsOf(name);
  if (facts !== undefined) return categoryOf(facts).title;
  const category = extensionCategoryOf(name);
  // Unless the built-in module is in use, the name is the script's own.
  return category !== undefined && results.get(metricFor(category, 'failure')!) ? CATEGORIES[category].title : 'CUSTOM';
}

const section = (title: string, lines: readonly string[], style: Style): string[] =>
  lines.length === 0 ? [] : [`  █ ${style.bold(printable(title))}`, '', ...indent(lines, 2), ''];

function verdictLine(
  { metric }: MetricResult,
  { threshold, passed, value, remark }: Verdict,
  summary: Summary,
  style: Style,
): string {
  const source = `'${printable(threshold.source)}'`;
  if (value === undefined)
    return `${passed ? style.yellow('-') : markOf(false, style)} ${source} ${style.yellow(remark ?? 'no data')}`;
  const shown = formatStatistic(metric, threshold.statistic, value, summary.timeUnit);
  return `${markOf(passed, style)} ${source} ${threshold.statistic}=${style.cyan(shown)}${remark ? ` ${remark}` : ''}`;
}

function thresholdLines(summary: Summary, style: Style): string[] {
  const { results, duration, strict } = summary;
  const paragraphs = results.list().map((view) => {
    const lines = results.verdicts(view, duration, strict).map((verdict) => verdictLine(view, verdict, summary, style));
    return lines.length === 0 ? [] : [printable(maskSelector(view.name)), ...lines];
  });
  return indent(spaced(paragraphs), 2);
}

/** The checks, then the metrics by category. */
function resultLines(
  listed: readonly Listed[],
  checks: readonly CheckCount[],
  summary: Summary,
  style: Style,
): string[] {
  const checked = listed.find(({ name }) => name === 'checks')?.aggregate;
  const totals = checked !== undefined && checked.count > 0 ? checkRows(checked, summary) : [];
  const rows = new Map(listed.map((each) => [each, metricRow(each.name, each.metric, each.aggregate, summary)]));
  const layOut = rowLayout([...totals, ...rows.values()], style);

  const categories = TITLES.map((title) => {
    const members = listed.filter(({ metric }) => titleOf(metric, summary) === title);
    return members.length === 0
      ? []
      : [`  ${style.bold(title)}`, ...members.flatMap((each) => layOut(rows.get(each)!))];
  });
  return spaced([totals.flatMap(layOut), indent(checkLines(checks, style), 2), ...categories]);
}

/** The full summary's block for each scenario, with its groups inside; then the groups of setup and teardown. */
function scopeSections(summary: Summary, style: Style): string[][] {
  const { scopes, checks } = summary.results.breakdown;
  const all = [...scopes.values()].sort((a, b) => a.metric.name.localeCompare(b.metric.name, 'en'));
  const block = (scenario: string | undefined, group: string | undefined): string[] => {
    const own = all.filter((scope) => scope.scenario === scenario && scope.group === group);
    const ownChecks = [...checks.values()].filter(
      (check) => check.scenario === scenario && (group ?? check.group) === check.group,
    );
    return resultLines(
      own.map((scope) => ({ name: scope.metric.name, ...scope })),
      countChecks(ownChecks),
      summary,
      style,
    );
  };
  const groupsOf = (scenario: string | undefined): string[] =>
    [...summary.results.breakdown.groups].filter((group) =>
      all.some((scope) => scope.scenario === scenario && scope.group === group),
    );
  const title = (group: string): string => `GROUP: ${maskUrls(group).replace(/^::/, '').replaceAll('::', ' › ')}`;

  const scenarios = [...new Set(all.flatMap(({ scenario }) => scenario ?? []))].sort();
  const scenarioSections = scenarios.flatMap((scenario) => {
    // A lone scenario would only repeat the totals.
    if (scenarios.length === 1)
      return groupsOf(scenario).map((group) => section(title(group), block(scenario, group), style));
    const groups = groupsOf(scenario).map((group) => [
      `  ↳ ${style.bold(printable(title(group)))}`,
      '',
      ...indent(block(scenario, group), 2),
    ]);
    return [section(`SCENARIO: ${scenario}`, spaced([block(scenario, undefined), ...groups]), style)];
  });
  return [
    ...scenarioSections,
    ...groupsOf(undefined).map((group) => section(title(group), block(undefined, group), style)),
  ];
}

function groupLines(node: GroupNode, style: Style): string[] {
  const children = node.groups.map((child) =>
    spaced([[`█ ${printable(maskUrls(child.name))}`], indent(groupLines(child, style), 2)]),
  );
  return spaced([checkLines(node.checks, style), ...children]);
}

/** The layout of k6 before version 1: the tree of groups and checks, then all metrics in one list. */
function legacyLines(summary: Summary, style: Style): string[] {
  const { results, duration, strict } = summary;
  const listed = results
    .list()
    .filter(({ name, thresholds }) => factsOf(name)?.category !== 'generator' || thresholds.length > 0);
  const rows = listed.map((view) => {
    const row = metricRow(view.name, view.metric, view.aggregate, summary, true);
    const verdicts = results.verdicts(view, duration, strict);
    if (verdicts.length === 0) return row;
    const passed = verdicts.every((verdict) => verdict.passed);
    if (view.aggregate.count > 0) return { ...row, mark: markOf(passed, style) };
    return { ...row, cells: ['no data'], mark: passed ? style.yellow('-') : markOf(false, style) };
  });
  return [
    ...spaced([
      indent(groupLines(groupTree(results.breakdown), style), 5),
      indent(rows.flatMap(rowLayout(rows, style)), 3),
    ]),
    '',
  ];
}

/** Why the generator could have distorted the results, and what to do. */
function warningLines({ generator }: Summary, style: Style): string[] {
  const warnings = generator?.warnings ?? [];
  return indent(spaced(warnings.map(({ message, advice }) => [style.yellow(`! ${message}`), `  ${advice}`])), 2);
}

export function summaryText(summary: Summary, mode: SummaryMode, style: Style): string {
  const { results, warmUp = 0 } = summary;
  const full = mode === 'full';
  const views = results.list();
  const judged = new Set(views.filter(({ thresholds }) => thresholds.length > 0).map(({ metric }) => metric.name));
  const listed = views.filter(({ metric }) => full || !factsOf(metric.name)?.isDetail || judged.has(metric.name));

  const sections =
    mode === 'legacy'
      ? [legacyLines(summary, style)]
      : [
          section('THRESHOLDS', thresholdLines(summary, style), style),
          section(
            'TOTAL RESULTS',
            resultLines(listed, countChecks(results.breakdown.checks.values()), summary, style),
            style,
          ),
          ...(full ? scopeSections(summary, style) : []),
        ];
  sections.push(
    section('ENDPOINTS', indent(endpointTable(summary, full, style), 2), style),
    ...[...protocolTables(summary, full), ...observedTables(summary, full)].map(({ title, table }) =>
      section(title.toUpperCase(), indent(tableLines(table, style), 2), style),
    ),
    section('ERRORS', indent(errorTable(summary, full, style), 2), style),
    section('FAILED CHECKS', full ? indent(spaced(checkSampleLines(summary)), 2) : [], style),
    section('THE GENERATOR MAY HAVE DISTORTED THESE RESULTS', warningLines(summary, style), style),
    warmUp > 0
      ? [style.dim(`  The first ${formatTime(warmUp)} of the load were a warm-up, and are left out.`), '']
      : [],
  );
  return `\n${wrapped(spaced(sections), style.width).join('\n')}\n`;
}
