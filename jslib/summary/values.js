const TIME_UNITS = { s: [1e-3, 's'], ms: [1, 'ms'], us: [1e3, 'µs'] };
const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB', 'ZB', 'YB'];

/** Times and rates are cut off, not rounded. */
const hundredths = (number) => Math.trunc(number * 100) / 100;

function duration(ms) {
  if (ms === 0) return '0s';
  if (ms < 0) return `-${duration(-ms)}`;
  if (ms < 0.001) return `${Math.trunc(ms * 1e6)}ns`;
  if (ms < 1) return `${hundredths(ms * 1000)}µs`;
  if (ms < 1000) return `${hundredths(ms)}ms`;
  if (ms < 60_000) return `${hundredths(ms / 1000)}s`;
  const seconds = Math.trunc(ms / 1000);
  const hours = Math.floor(seconds / 3600);
  return `${hours > 0 ? `${hours}h` : ''}${Math.floor(seconds / 60) % 60}m${seconds % 60}s`;
}

function bytes(count) {
  if (count < 10) return `${count} B`;
  const unit = BYTE_UNITS.findLastIndex((_, power) => count >= 1000 ** power);
  const amount = Math.round((count / 1000 ** unit) * 10) / 10;
  return `${amount.toFixed(amount < 10 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}

/** A value of a metric, with its unit. */
export function humanizeValue(value, { type, contains }, timeUnit) {
  if (typeof value !== 'number') return '-';
  if (type === 'rate') return `${hundredths(value * 100).toFixed(2)}%`;
  if (contains === 'data') return bytes(value);
  if (contains !== 'time') return String(Number(value.toFixed(6)));
  const [factor, unit] = TIME_UNITS[timeUnit] ?? [];
  return unit === undefined ? duration(value) : `${(value * factor).toFixed(2)}${unit}`;
}
