import { cell } from '../../outputs/csv.ts';
import { type Cell, documentMarkdown, documentText, type Section, type Table } from '../../render/document.ts';
import { markdownText } from '../../render/markdown.ts';
import type { Style } from '../../render/style.ts';
import { verdictWords } from '../../results/verdict.ts';
import { sketchOf } from '../history/shape.ts';
import { comparisonsOf, figureIn, labelsIn } from './comparisons.ts';
import { type Ratio, TIMES } from './multipliers.ts';
import { type Row, ratesOf, type Standing, type SuiteReport } from './standings.ts';
import {
  CHARTED,
  FIGURES,
  factsOf,
  figureCells,
  marksOf,
  remarksOf,
  targetsTable,
  topValue,
  verdictLines,
} from './wording.ts';

const BAR_WIDTH = 12;

function standingTable(standing: Standing): Table {
  const { key, title } = CHARTED[standing.rankedBy];
  const rows = standing.rows.map((row): Cell[] => {
    const { target, result, source, hasErrors } = row;
    const marks = marksOf(row);
    const text = marks.length === 0 ? target : `${target} (${marks.join(', ')})`;
    const length = result === null ? 0 : Math.max(1, Math.round((result[key] / topValue(standing)) * BAR_WIDTH));
    const bar = (source === 'fresh' && !hasErrors ? '█' : '░').repeat(length);
    const tone = hasErrors || source === 'failed' ? 'red' : source !== 'fresh' ? 'dim' : undefined;
    return [
      tone ? { text, tone } : target === standing.winner ? { text, tone: 'green' } : text,
      bar,
      ...figureCells(row),
    ];
  });
  return {
    heading: ['Target', key === 'rps' ? '' : title, ...FIGURES],
    rows,
    figures: FIGURES.map((_, index) => index + 2),
  };
}

const warning = (text: string): Cell => ({ text, tone: 'yellow' });

export function reportText({ manifest, notes, scenarios, verdict }: SuiteReport, style: Style): string {
  const sections = scenarios.map(
    (standing): Section => ({
      title: standing.scenario,
      lines: [standing.verdict, ...remarksOf(standing).map(warning)],
      table: standingTable(standing),
      further: comparisonsOf(standing),
    }),
  );
  const [headline, ...doubts] = verdictLines(verdict);
  const tone = verdict.reason !== null ? 'red' : doubts.length > 0 ? 'yellow' : 'green';
  return documentText(
    [
      { title: manifest.suite, lines: [...factsOf(manifest), ...notes.map(warning)] },
      ...sections,
      { title: 'Verdict', lines: [{ text: headline!, tone }, ...doubts.map(warning)] },
    ],
    style,
  );
}

/** Mermaid has no escape for a quote, and a history file can have been edited. */
const label = (text: string): string => `"${text.replace(/[^\w .,()-]/g, '')}"`;

function mermaidChart(standing: Standing): string {
  const rows = standing.rows.filter(({ result }) => result !== null);
  if (rows.length === 0) return '';
  const { key, axis } = CHARTED[standing.rankedBy];
  const names = rows.map(({ target, source, hasErrors }) =>
    label(`${target}${source === 'stored' ? ' (stored)' : ''}${hasErrors ? ' (errors)' : ''}`),
  );
  return [
    '```mermaid',
    'xychart-beta',
    `  title ${label(standing.scenario)}`,
    `  x-axis [${names.join(', ')}]`,
    `  y-axis "${axis}" 0 --> ${Math.ceil(topValue(standing) * 1.1)}`,
    `  bar [${rows.map(({ result }) => Number(result![key].toFixed(key === 'rps' ? 1 : 3))).join(', ')}]`,
    '```',
  ].join('\n');
}

const bullets = (lines: readonly string[]): string => lines.map((line) => `- ${markdownText(line)}`).join('\n');

export function reportMarkdown({ manifest, notes, scenarios, verdict }: SuiteReport): string {
  const blocks = [
    `## ${markdownText(manifest.suite)}`,
    ...verdictLines(verdict).map((line, index) => (index === 0 ? `**${markdownText(line)}**` : markdownText(line))),
    bullets([...factsOf(manifest), ...notes]),
    ...scenarios.flatMap((standing) => [
      documentMarkdown([
        {
          title: markdownText(standing.scenario),
          lines: [standing.verdict],
          table: standingTable(standing),
          further: comparisonsOf(standing),
        },
      ]),
      bullets(remarksOf(standing)),
      mermaidChart(standing),
    ]),
    documentMarkdown([{ title: 'Targets', table: targetsTable(manifest) }]),
  ];
  return `${blocks.flatMap((block) => block.trim() || []).join('\n\n')}\n`;
}

type Value = string | number | boolean | null | undefined;

type Columns = Record<string, (row: Row, standing: Standing) => Value>;

const intervalColumns = (name: string, ratioOf: (row: Row) => Ratio | null | undefined): Columns => ({
  [`${name}_low`]: (row) => ratioOf(row)?.interval?.[0],
  [`${name}_high`]: (row) => ratioOf(row)?.interval?.[1],
});

const timeColumns = TIMES.map((key): Columns => {
  const ratioOf = ({ multiplier }: Row) => multiplier?.times[key];
  return { [`${key}_multiplier`]: (row) => ratioOf(row)?.value, ...intervalColumns(`${key}_multiplier`, ratioOf) };
});

/** New columns go last, for those who read them by position. */
const COLUMNS: Columns = {
  scenario: (_, { scenario }) => scenario,
  target: (row) => row.target,
  version: (row) => row.version,
  ours: (row) => row.ours,
  baseline: (row) => row.baseline,
  source: (row) => row.source,
  measured_at: (row) => row.origin?.time,
  age_days: (row) => row.origin?.age,
  repeats: ({ result }) => result?.repeats.length,
  requests: ({ result }) => result?.requests,
  rps: ({ result }) => result?.rps,
  rps_min: ({ result }) => result && Math.min(...ratesOf(result)),
  rps_max: ({ result }) => result && Math.max(...ratesOf(result)),
  spread: (row) => row.spread,
  avg_ms: ({ result }) => result?.avg,
  med_ms: ({ result }) => result?.med,
  p95_ms: ({ result }) => result?.p95,
  p99_ms: ({ result }) => result?.p99,
  max_ms: ({ result }) => result && sketchOf(result.histogram).max,
  error_rate: ({ result }) => result?.errorRate,
  failed_checks: ({ result }) => result?.failedChecks,
  cpu_cores: ({ result }) => result?.usage?.cpu,
  memory_bytes: ({ result }) => result?.usage?.memory,
  multiplier: (row) => row.multiplier?.value,
  same_run_as_baseline: (row) => row.multiplier?.sameRun,
  winner: (row, { winner }) => row.target === winner,
  remarks: (row) => row.problem ?? row.result?.warnings.join('; '),
  verdict: ({ result }) => result?.verdict && verdictWords(result.verdict),
  ...intervalColumns('multiplier', (row) => row.multiplier),
  ...Object.assign({}, ...timeColumns),
  paused: ({ result }) => result && (result.paused ?? 0),
  ranked_by: (_, { rankedBy }) => rankedBy,
};

const csvCell = (value: Value): string =>
  cell(String(typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(6)) : (value ?? '')));

export function reportCsv({ scenarios }: SuiteReport): string {
  const columns = { ...COLUMNS };
  for (const label of labelsIn(scenarios.flatMap(({ rows }) => rows)))
    columns[`metric:${label}`] = (row) => figureIn(row, label)?.value;
  const rows = scenarios.flatMap((standing) =>
    standing.rows.map((row) => Object.values(columns).map((read) => csvCell(read(row, standing)))),
  );
  return [Object.keys(columns).map(csvCell), ...rows].map((cells) => `${cells.join(',')}\n`).join('');
}
