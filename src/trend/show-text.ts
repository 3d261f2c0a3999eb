import { printable } from '../base/text.ts';
import { type Cell, documentMarkdown, documentText, type Section } from '../render/document.ts';
import { markdownText } from '../render/markdown.ts';
import { PLAIN, type Style } from '../render/style.ts';
import {
  type Chart,
  chartOf,
  findingsTable,
  leadingCharts,
  rangeOf,
  scopeOf,
  titleOf,
  toneOf,
  VERDICT_TONES,
} from './figures.ts';
import { present } from './history.ts';
import type { Finding, Trend } from './result.ts';
import { dateOf, figure, HEADLINES, labelOf, reasonsOf, sizeOf } from './words.ts';

const BARS = '▁▂▃▄▅▆▇█';
const [HEIGHT, WIDTH] = [7, 64];
const [MAX_CHARTS, MAX_ROWS] = [6, 30];
const LEGEND = '● a run, with the runner taken out where a rival ran beside it; ─ its level; ▲ a change';

function sparkline({ adjusted, metric }: Chart): string {
  const shown = adjusted.slice(-26);
  const [low, high] = rangeOf(present(shown), metric);
  return shown.map((value) => (value === null ? '·' : BARS[Math.round(((value - low) / (high - low)) * 7)])).join('');
}

/** It has no text of the user's in it. */
function plot(trend: Trend, chart: Chart, style: Style): string[] {
  const { adjusted, levels, findings, metric } = chart;
  const first = Math.max(0, adjusted.length - WIDTH);
  const runs = [...adjusted.keys()].slice(first);
  const step = Math.min(4, Math.floor(WIDTH / runs.length));
  const [low, high] = rangeOf([...present(adjusted.slice(first)), ...levels.slice(first)], metric);
  const rowOf = (value: number): number => Math.round(((high - value) / (high - low)) * (HEIGHT - 1));
  const labels = [high, (low + high) / 2, low].map((value) => figure(chart, value));
  const margin = Math.max(...labels.map(({ length }) => length));
  const rows = Array.from({ length: HEIGHT }, (_, row) => {
    const cells = runs.map((run) => {
      const line = rowOf(levels[run]!) === row ? '─' : ' ';
      const isHere = adjusted[run] !== null && rowOf(adjusted[run]!) === row;
      return `${style.dim(line.repeat(step - 1))}${isHere ? '●' : style.dim(line)}`;
    });
    return `${style.dim(`${(labels[(2 * row) / (HEIGHT - 1)] ?? '').padStart(margin)} ┤`)}${cells.join('')}`.trimEnd();
  });
  const marks = runs.map((run) => {
    const finding = findings.find(({ firstAfter }) => firstAfter === run);
    return style.dim('─'.repeat(step - 1)) + (finding ? style[toneOf(finding)]('▲') : style.dim('─'));
  });
  const [from, to] = [dateOf(trend, first), dateOf(trend, runs.at(-1)!)];
  const dates = `${from} ${to.padStart(runs.length * step - from.length - 1)}`;
  return [
    ...rows,
    `${' '.repeat(margin)} ${style.dim('└')}${marks.join('')}`,
    `${' '.repeat(margin + 2)}${style.dim(dates)}`,
  ];
}

const captionOf = (chart: Chart): string =>
  `${titleOf(chart)} (${chart.findings.map((finding) => `${labelOf(finding)} ${sizeOf(finding)}`).join('; ')})`;

function findingsSection(trend: Trend, findings: readonly Finding[]): Section {
  const lines =
    findings.length > MAX_ROWS
      ? [`The first ${MAX_ROWS} of ${findings.length}. The HTML and JSON formats have all.`]
      : [];
  return { title: 'Findings', lines, table: findingsTable(trend, findings.slice(0, MAX_ROWS)) };
}

/** A row for each of our targets and scenarios, by the first of its metrics. */
function overview(trend: Trend): Section {
  const firsts = trend.series.filter(
    ({ target, scenario }, index, all) =>
      all.findIndex((each) => each.target === target && each.scenario === scenario) === index,
  );
  const rows = firsts.map((series): Cell[] => {
    const chart = chartOf(trend, series);
    const [{ target, scenario, metric }, latest, adjusted] = [chart, chart.values.at(-1)!, chart.adjusted.at(-1)!];
    const shown = (value: number | null): string => (value === null ? '-' : figure(chart, value));
    return [
      target,
      scenario,
      metric,
      sparkline(chart),
      shown(latest),
      series.runner.at(-1) === null ? '-' : shown(adjusted),
    ];
  });
  const heading = ['target', 'scenario', 'metric', 'runs', 'latest', 'on the usual runner'];
  return { title: 'Our targets', table: { heading, rows, figures: [4, 5] } };
}

function wrapped(text: string): string[] {
  return text.match(/\S.{0,112}(?=\s|$)|\S+/g) ?? [];
}

export function trendText(trend: Trend, style: Style): string {
  const charts = leadingCharts(trend, trend.findings, MAX_CHARTS).map((chart) =>
    ['', printable(captionOf(chart)), ...plot(trend, chart, style)].map((line) => `    ${line}`.trimEnd()).join('\n'),
  );
  const opening = documentText(
    [
      { title: 'Trend', lines: wrapped(`${trend.name}: ${scopeOf(trend)}`) },
      overview(trend),
      findingsSection(trend, trend.findings),
    ],
    style,
  );
  const verdict: Cell[] = [
    { text: `${HEADLINES[trend.verdict]}.`, tone: VERDICT_TONES[trend.verdict] },
    ...reasonsOf(trend).flatMap(wrapped),
  ];
  const ending = documentText(
    [
      { title: 'Notes', lines: trend.notes.flatMap(wrapped) },
      { title: 'Verdict', lines: verdict },
    ],
    style,
  );
  return `${opening}${charts.length > 0 ? `${charts.join('\n')}\n\n    ${style.dim(LEGEND)}\n` : ''}${ending}\n`;
}

/** A table of the findings, and their charts. */
export function findingsMarkdown(trend: Trend, findings: readonly Finding[]): string[] {
  const charts = leadingCharts(trend, findings, MAX_CHARTS).map(
    (chart) => `${markdownText(captionOf(chart))}\n\n\`\`\`text\n${plot(trend, chart, PLAIN).join('\n')}\n\`\`\``,
  );
  const table = findings.length > 0 ? [documentMarkdown([findingsSection(trend, findings)]).trim()] : [];
  return [...table, ...charts, ...(charts.length > 0 ? [LEGEND] : [])];
}

export function trendMarkdown(trend: Trend): string {
  const blocks = [
    `## ${markdownText(trend.name)}: ${HEADLINES[trend.verdict]}`,
    ...[...reasonsOf(trend), scopeOf(trend)].map(markdownText),
    ...findingsMarkdown(trend, trend.findings),
    documentMarkdown([overview(trend), { title: 'Notes', lines: trend.notes }]).trim(),
  ];
  return `${blocks.join('\n\n').trim()}\n`;
}
