import type { MetricDefinition } from '../metrics/definitions.ts';

export type TimeUnit = 's' | 'ms' | 'us' | undefined;

const rounded = (value: number, decimals: number): string => String(Number(value.toFixed(decimals)));

const formatNumber = (value: number): string => rounded(value, 6);

const FIXED_UNITS = { s: [1e-3, 's'], ms: [1, 'ms'], us: [1e3, 'µs'] } as const;

export function formatTime(ms: number, unit?: TimeUnit): string {
  if (unit !== undefined) return `${(ms * FIXED_UNITS[unit][0]).toFixed(2)}${FIXED_UNITS[unit][1]}`;
  if (ms < 0) return `-${formatTime(-ms)}`;
  if (ms === 0) return '0s';
  // Each bound is where the rounded figure would reach the next unit.
  if (ms < 0.0009995) return `${Math.round(ms * 1e6)}ns`;
  if (ms < 0.999995) return `${rounded(ms * 1e3, 2)}µs`;
  if (ms < 999.995) return `${rounded(ms, 2)}ms`;
  if (ms < 59_995) return `${rounded(ms / 1e3, 2)}s`;
  const seconds = Math.round(ms / 1e3);
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}h` : '';
  return `${hours}${Math.floor((seconds % 3600) / 60)}m${seconds % 60}s`;
}

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export function formatBytes(bytes: number): string {
  let [value, unit] = [bytes, 0];
  while (value >= 999.5 && unit < BYTE_UNITS.length - 1) [value, unit] = [value / 1000, unit + 1];
  return `${value.toFixed(unit > 0 && value < 9.95 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}

/** Two decimals, or as many as it takes for one failure in a million not to read as none. */
export function formatPercent(rate: number): string {
  const distance = Math.min(rate, 1 - rate) * 100;
  return `${(rate * 100).toFixed(distance > 0 && distance < 0.005 ? Math.min(Math.ceil(-Math.log10(distance) - 1e-6), 12) : 2)}%`;
}

/** The value of one statistic, in the unit of its metric. */
export function formatStatistic(
  { type, contains }: MetricDefinition,
  name: string,
  value: number,
  unit: TimeUnit,
): string {
  if (type === 'rate') return formatPercent(value);
  if (type === 'trend' && name === 'count') return String(value);
  const text =
    contains === 'time' ? formatTime(value, unit) : contains === 'data' ? formatBytes(value) : formatNumber(value);
  return name === 'rate' ? `${text}/s` : text;
}

/** Such as `1m05.3s`. */
export function formatClock(ms: number): string {
  const tenths = Math.floor(Math.max(ms, 0) / 100);
  const seconds = ((tenths % 600) / 10).toFixed(1).padStart(4, '0');
  const minutes = Math.floor(tenths / 600);
  return minutes < 60
    ? `${minutes}m${seconds}s`
    : `${Math.floor(minutes / 60)}h${String(minutes % 60).padStart(2, '0')}m${seconds}s`;
}

/** Cuts from the middle, where URLs and paths say least. */
export function shorten(text: string, width: number): string {
  if (text.length <= width) return text;
  const start = Math.floor((width - 1) / 3);
  return `${text.slice(0, start)}…${text.slice(start + 1 - width)}`;
}
