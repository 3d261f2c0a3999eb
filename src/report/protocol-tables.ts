import { groupBy, sumOf } from '../base/lists.ts';
import { maskUrls } from '../base/redaction.ts';
import { Aggregate } from '../metrics/aggregate.ts';
import type { OperationResult } from '../metrics/breakdown.ts';
import type { Protocol } from '../metrics/catalog.ts';
import { GRPC_STATUS_NAMES } from '../metrics/grpc-status.ts';
import type { Cell, Table } from '../render/document.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import type { Summary } from '../results/summary.ts';
import { ENDPOINT_ROWS, foldedName } from './endpoints.ts';
import { statOf } from './page/figures.ts';
import type { Figure } from './page/plans.ts';
import { type ProtocolPlan, protocolPlans } from './protocols.ts';
import { NAME_WIDTH } from './tables.ts';

type Plan = ProtocolPlan['tables'][number];

interface Row {
  name: string;
  /** Only in a table by status. */
  status?: string;
  parts: OperationResult[];
}

/** Null without samples. */
function figureIn({ metric, stat }: Figure, { parts }: Row): number | null {
  const own = parts.filter((part) => part.metric.name === metric);
  if (own.length === 0) return null;
  const total = new Aggregate(own[0]!.metric.type);
  for (const { aggregate } of own) total.merge(aggregate);
  return statOf(total, stat, 0);
}

/** The busiest first. With more names than `most`, URLs that differ only in ids or in the query are shown as one. */
function rowsOf({ by, columns }: Plan, { results }: Summary, most: number): Row[] {
  const all = [...results.breakdown.operations.values()].filter(
    ({ metric, aggregate }) => aggregate.count > 0 && columns.some((column) => column.metric === metric.name),
  );
  // An earlier release stored the names of only some of these metrics, which would give rows that are half empty.
  const hasNames = groupBy(all, ({ metric }) => metric.name).every((parts) => parts.some(({ tags }) => tags.name));
  const folds = new Set(all.map(({ tags }) => tags.name)).size > most;
  const nameOf = ({ tags: { name = '(other)' } }: OperationResult): string =>
    hasNames ? maskUrls(folds ? foldedName(name) : name) : '(all)';
  const byStatus = by.includes('status');
  const rows = groupBy(all, (part) => `${byStatus ? part.tags.status : ''} ${nameOf(part)}`).map((parts): Row => {
    const { status } = parts[0]!.tags;
    return { name: nameOf(parts[0]!), ...(byStatus && { status: GRPC_STATUS_NAMES[status] ?? status }), parts };
  });
  const sizeOf = ({ parts }: Row): number => sumOf(parts, ({ aggregate }) => aggregate.count);
  return rows.sort((a, b) => sizeOf(b) - sizeOf(a));
}

const plansOf = ({ results }: Summary): ProtocolPlan[] =>
  protocolPlans((metric) => (results.get(metric)?.aggregate.count ?? 0) > 0);

/** As the summary names statistics: `Connect p95` is `connect p(95)`. */
const headingOf = ({ label }: Figure): string =>
  label
    .replace(/^[A-Z](?=[a-z])/, (first) => first.toLowerCase())
    .replace(/p(\d\d)$/, (_, percent) => (percent === '50' ? 'med' : `p(${percent})`));

function cellOf(figure: Figure, row: Row, { timeUnit }: Summary): Cell {
  const value = figureIn(figure, row);
  if (value === null) return { text: '-', tone: 'dim' };
  if (figure.fault) return { text: formatPercent(value), tone: value > 0 ? 'red' : 'dim' };
  if (figure.stat === 'count' || figure.stat === 'sum') return String(value);
  const { contains } = row.parts.find(({ metric }) => metric.name === figure.metric)!.metric;
  return { text: contains === 'time' ? formatTime(value, timeUnit) : value.toFixed(3), tone: 'cyan' };
}

/** The tables of the protocols other than HTTP. A table by status is left out if all went well. */
export function protocolTables(summary: Summary, full: boolean): { title: string; table: Table }[] {
  const most = ENDPOINT_ROWS[full ? 'full' : 'compact'];
  return plansOf(summary)
    .flatMap(({ tables }) => tables)
    .flatMap((plan) => {
      const rows = rowsOf(plan, summary, most);
      if (rows.every(({ status }) => status === 'OK' || status === '')) return [];
      const rest = rows.length > most ? rows.splice(most - 1) : [];
      if (rest.length > 0) rows.push({ name: `(${rest.length} more)`, parts: rest.flatMap(({ parts }) => parts) });
      const columns = plan.columns.filter((column) => rows.some((row) => figureIn(column, row) !== null));
      const table: Table = {
        heading: ['', ...columns.map(headingOf)],
        rows: rows.map((row) => [
          `${shorten(row.name, NAME_WIDTH)} ${row.status ?? ''}`.trimEnd(),
          ...columns.map((column) => cellOf(column, row, summary)),
        ]),
        figures: columns.map((_, index) => index + 1),
      };
      return { title: plan.heading, table };
    });
}

/** All rows of those tables, by protocol. Times are milliseconds. */
export function protocolsJson(summary: Summary): Partial<Record<Protocol, object[]>> {
  const rowJson = ({ columns }: Plan, row: Row): object => ({
    name: row.name,
    status: row.status,
    ...Object.fromEntries(columns.map((column) => [headingOf(column), figureIn(column, row)])),
  });
  const withTables = plansOf(summary).filter(({ tables }) => tables.length > 0);
  return Object.fromEntries(
    withTables.map(({ protocol, tables }) => [
      protocol,
      tables.flatMap((plan) => rowsOf(plan, summary, Number.POSITIVE_INFINITY).map((row) => rowJson(plan, row))),
    ]),
  );
}
