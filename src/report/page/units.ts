// Figures as the pages write them: three significant digits, and a space that does not break before the unit.
import type { MetricFacts } from '../../metrics/catalog.ts';
import { formatBytes } from '../../render/format.ts';

const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const ROUNDED = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

export const count = (value: number): string => WHOLE.format(value);

export const amount = (value: number): string => (Math.abs(value) >= 100 ? WHOLE : ROUNDED).format(value);

export const perSecond = (value: number): string => `${amount(value)}/s`;

export const time = (ms: number): string =>
  Math.abs(ms) < 999.5 ? `${amount(ms)}\u00a0ms` : `${amount(ms / 1000)}\u00a0s`;

/** Neither none nor all is ever the result of rounding. */
export function percent(share: number): string {
  if (share > 0 && share < 0.0001) return '<0.01%';
  if (share < 1 && share > 0.9999) return '>99.99%';
  return `${Number((share * 100).toFixed(share < 0.1 || share > 0.99 ? 2 : 1))}%`;
}

/** A moment of a run, such as `1:05` or `2:01:05`. */
export function clock(ms: number): string {
  const seconds = Math.round(Math.max(ms, 0) / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const two = (value: number): string => String(value).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(seconds % 60)}`;
}

/** A length of time, such as `45 s` or `8 h 5 min`. */
export function span(ms: number): string {
  if (ms < 9950) return `${Number((ms / 1000).toFixed(ms < 1000 ? 3 : 1))}\u00a0s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 60) return `${seconds}\u00a0s`;
  const [whole, large, small] = seconds < 3600 ? [seconds, 'min', 's'] : [Math.round(seconds / 60), 'h', 'min'];
  return `${Math.floor(whole / 60)}\u00a0${large}${whole % 60 === 0 ? '' : ` ${whole % 60}\u00a0${small}`}`;
}

/** Such as `1,200 requests`, from the plural. */
export const counted = (value: number, plural: string): string =>
  `${count(value)} ${Math.round(value) === 1 ? plural.slice(0, -1) : plural}`;

/** A load is a mean over some time, but half a VU means nothing to a reader. */
export const loadText = (load: number, unit: string): string =>
  unit === 'VUs' ? counted(load, unit) : `${amount(load)} ${unit}`;

/** The value of one statistic, in the unit of its metric. */
export function valueText(
  { type, contains }: Pick<MetricFacts, 'type' | 'contains'>,
  name: string,
  value: number,
): string {
  if (type === 'rate') return percent(value);
  if (type === 'trend' && name === 'count') return count(value);
  const text = { time, data: formatBytes, default: amount }[contains](value);
  return name === 'rate' ? `${text}/s` : text;
}
