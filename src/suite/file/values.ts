import { parseDuration } from '../../base/duration.ts';
import type { Variables } from '../../launch/launchable.ts';
import { factsOf } from '../../metrics/catalog.ts';
import {
  child,
  dictionary,
  expected,
  type Field,
  isRecord,
  OptionError,
  type Reader,
  text,
} from '../../options/readers.ts';
import { readThresholds, statisticProblem } from '../../options/thresholds.ts';
import type { Since, Thresholds } from './suite.ts';

export const orNone = <T>(reader: Reader<T>): Field<T | null> => [reader, null];

/** Takes `field: value` as short for `field: { key: value }`. */
export const shortFor =
  <T>(key: string, reader: Reader<T>): Reader<T> =>
  (value, path) =>
    reader(typeof value === 'string' ? { [key]: value } : value, path);

/** A list, or one item alone. Commas separate nothing, because patterns have them. */
export const oneOrMore =
  <T>(item: Reader<T>): Reader<T[]> =>
  (value, path) =>
    Array.isArray(value) ? value.map((each, index) => item(each, child(path, index))) : [item(value, path)];

/** Names become folders, cells and parts of command lines. */
export const name: Reader<string> = (value, path) => {
  if (/^[A-Za-z0-9][\w.-]{0,59}$/.test(text(value, path))) return value as string;
  throw expected(path, 'a name of up to 60 letters, digits, dots, dashes and underscores', value);
};

/** A mapping from names to items, as a list in the file's order. */
export const named =
  <T>(item: Reader<T>): Reader<(T & { name: string })[]> =>
  (value, path) => {
    if (!isRecord(value) || Object.keys(value).length === 0)
      throw expected(path, 'at least one entry of the form "name: settings"', value);
    // On macOS and Windows, their files would overwrite each other.
    const keys = Object.keys(value);
    const clash = keys.find((key, at) => keys.findIndex((each) => each.toLowerCase() === key.toLowerCase()) < at);
    if (clash !== undefined)
      throw new OptionError(child(path, clash), 'another name differs only in case. Rename one.');
    return Object.entries(value).map(([key, each]) => ({
      name: name(key, child(path, key)),
      ...item(each ?? {}, child(path, key)),
    }));
  };

/** The longest that a timer can wait is about 24 days. */
const MAX_DURATION = 864e5;

/** A bare 10 would be milliseconds, which nobody means here. */
function withUnit(value: unknown, path: string, examples: string): number {
  const written = String(value).trim();
  const ms = /[a-z]$|^0$/.test(written) ? parseDuration(written) : undefined;
  if (ms === undefined) throw expected(path, examples, value);
  return ms;
}

export const time: Reader<number> = (value, path) => {
  const ms = withUnit(value, path, 'a time with its unit, such as 500ms, 30s or 2m');
  if (ms > MAX_DURATION) throw expected(path, 'at most 24h', value);
  return ms;
};

export const since: Reader<Since> = (value, path) =>
  value === 'last-run' ? value : withUnit(value, path, 'last-run, or a time with its unit such as 7d');

export const cores: Reader<number> = (value, path) => {
  if (/^\d*\.?\d+$/.test(String(value)) && Number(value) >= 0.01) return Number(value);
  throw expected(path, 'a number of cores, such as 2 or 0.5', value);
};

/** As in Docker, a megabyte is 1024 kilobytes however it is spelled. */
export const memory: Reader<number> = (value, path) => {
  const [, digits, unit] = /^(\d*\.?\d+)\s*([mg])i?b?$/i.exec(String(value).trim()) ?? [];
  const bytes = Math.round(Number(digits) * (unit?.toLowerCase() === 'g' ? 2 ** 30 : 2 ** 20));
  if (bytes >= 2 ** 20) return bytes;
  throw expected(path, 'a size with its unit, such as 512MB or 2GB', value);
};

export const variables: Reader<Variables> = dictionary((value, path, key) => {
  if (!/^[A-Za-z_][\w.]*$/.test(key))
    throw new OptionError(path, 'this is no name for a variable. Use letters, digits and underscores.');
  return line(value, path);
});

/** Text that can be handed to a process. */
export const line: Reader<string> = (value, path) => {
  if (text(value, path).includes('\0')) throw expected(path, 'text without a NUL character', value);
  return value as string;
};

/** Whether a script has a metric of its own is known only once it runs. */
export const thresholds: Reader<Thresholds> = (value, path) => {
  const sources = dictionary(oneOrMore(line))(value, path);
  for (const { key, selector, thresholds } of readThresholds(value, path)) {
    const facts = factsOf(selector.metric);
    const problem = facts && statisticProblem(facts.type, thresholds);
    if (problem) throw new OptionError(child(path, key), problem);
  }
  return sources;
};

/** A path or a pattern, which may have been typed on Windows. */
export const filePath: Reader<string> = (value, path) => {
  const written = line(value, path).trim().replaceAll('\\', '/');
  if (written === '' || written === '!' || written.length > 1000) throw expected(path, 'a path', value);
  return written;
};

/** Variables in it are filled in when the target starts. */
export const address: Reader<string> = (value, path) => {
  const url = text(value, path).trim();
  if (url.includes('${') || (/^https?:\/\//i.test(url) && URL.canParse(url))) return url;
  throw expected(path, 'a URL such as http://127.0.0.1:8080', value);
};
