import { STATUS_CODES } from 'node:http';
import { maskUrls } from '../base/redaction.ts';
import { plural, printable } from '../base/text.ts';
import { type Cell, tableLines } from '../render/document.ts';
import { formatPercent, formatTime, shorten } from '../render/format.ts';
import type { Style } from '../render/style.ts';
import type { Summary } from '../results/summary.ts';
import { ENDPOINT_ROWS, endpointsOf, failureKinds, joinEndpoints } from './endpoints.ts';

const ERROR_ROWS = 10;
export const NAME_WIDTH = 60;

/** Requests, failures and `http_req_duration` for each method and name, the busiest first. */
export function endpointCells(summary: Summary, full: boolean): { heading: string[]; rows: string[][] } {
  const limit = ENDPOINT_ROWS[full ? 'full' : 'compact'];
  const all = endpointsOf(summary.results.breakdown, limit);
  all.sort((a, b) => b.durations.count - a.durations.count);
  const rest = all.length > limit ? all.splice(limit - 1) : [];
  const shown = rest.length > 0 ? [...all, joinEndpoints(rest, '', `(${rest.length} more)`)] : all;

  // An origin that all URLs share goes into the heading.
  const origins = new Set(shown.flatMap(({ name }) => /^https?:\/\/[^/]+(?=\/)/.exec(name)?.[0] ?? []));
  const [origin = ''] = origins.size === 1 ? origins : [];
  const time = (ms: number): string => formatTime(ms, summary.timeUnit);
  const rows = shown.map(({ method, name, durations, failures }) => [
    `${method} ${shorten(printable(name.startsWith(`${origin}/`) ? name.slice(origin.length) : name), NAME_WIDTH)}`.trim(),
    String(durations.count),
    failures.count === 0 ? '-' : formatPercent(failures.mean),
    ...[durations.mean, ...[50, 95, 99].map((percent) => durations.percentile(percent)), durations.max].map(time),
  ]);
  const heading = [shorten(printable(origin), NAME_WIDTH), 'requests', 'failed', 'avg', 'med', 'p(95)', 'p(99)', 'max'];
  return { heading, rows };
}

export function endpointTable(summary: Summary, full: boolean, style: Style): string[] {
  const { heading, rows } = endpointCells(summary, full);
  if (rows.length === 0) return [];
  const toned = rows.map(([name, requests, failed, ...times]): Cell[] => [
    name!,
    requests!,
    { text: failed!, tone: /[1-9]/.test(failed!) ? 'red' : 'dim' },
    ...times.map((text): Cell => ({ text, tone: 'cyan' })),
  ]);
  return tableLines({ heading, rows: toned, figures: [...heading.keys()].slice(1) }, style);
}

interface ErrorCount {
  count: number;
  what: string;
  where: string;
}

/** Exceptions and failed requests, the commonest first. */
export function errorCounts(summary: Summary, full: boolean): ErrorCount[] {
  const kinds = failureKinds(summary.results.breakdown, ENDPOINT_ROWS[full ? 'full' : 'compact']);
  const requests = kinds.map(({ method, name, status, error, count }) => ({
    count,
    what: maskUrls(error ?? `status ${status} ${STATUS_CODES[status] ?? ''}`.trim()),
    where: `${method} ${name}`.trim(),
  }));
  const exceptions = summary.errors.map(({ count, message, place }) => ({
    count,
    what: maskUrls(message),
    where: place,
  }));
  return [...exceptions, ...requests].filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
}

export function errorTable(summary: Summary, full: boolean, style: Style): string[] {
  const all = errorCounts(summary, full);
  const rest = all.splice(ERROR_ROWS);
  const width = Math.max(0, ...all.map(({ count }) => String(count).length));
  const lines = all.map(({ count, what, where }) => {
    const text = printable(what.split('\n', 1)[0]!);
    const place = style.dim(shorten(printable(where), NAME_WIDTH + 20));
    return `${style.red(`${String(count).padStart(width)} ×`)} ${text.length > 120 ? `${text.slice(0, 119)}…` : text}  ${place}`.trimEnd();
  });
  const more = rest.reduce((sum, { count }) => sum + count, 0);
  return rest.length === 0 ? lines : [...lines, style.dim(`and ${more} more, of ${plural(rest.length, 'other kind')}`)];
}
