import { LOG_LEVELS, type LogLevel } from '../../base/log.ts';
import { suggestion } from '../../base/suggest.ts';
import { splitPair } from '../../base/text.ts';
import { interval } from '../../options/interval.ts';
import { boolean, integer, OptionError, oneOf, type Reader } from '../../options/readers.ts';
import { httpUrl } from '../../options/settings.ts';

export interface LokiSettings {
  url: URL;
  labels: Record<string, string>;
  headers: Record<string, string>;
  /** Undefined allows all. */
  allowedLabels: string[] | undefined;
  limit: number;
  level: LogLevel;
  pushPeriod: number;
  profile: boolean;
  msgMaxSize: number;
}

/** k6 has more levels than anything logs at. */
const LEVELS: Record<string, LogLevel> = {
  ...Object.fromEntries(LOG_LEVELS.map((level) => [level, level])),
  all: 'debug',
  trace: 'debug',
  fatal: 'error',
  panic: 'error',
};

export const logLevel: Reader<LogLevel> = (value, path) =>
  LOG_LEVELS.find((level) => level.startsWith(String(value))) ?? LEVELS[oneOf(Object.keys(LEVELS))(value, path)]!;

const KEYS = {
  allowedLabels: (value: unknown) => String(value).match(/[^[\],\s]+/g) ?? [],
  limit: integer(1),
  level: logLevel,
  pushPeriod: interval,
  profile: boolean,
  msgMaxSize: integer(1),
};

/** Reads `loki[=URL][,key=value]…`. */
export const lokiSettings: Reader<LokiSettings> = (value, path) => {
  // A list in brackets has commas of its own.
  const [first, ...rest] = (String(value).match(/(?:=\[[^\]]*\]|[^,])+/g) ?? []).map(splitPair);
  const settings: LokiSettings = {
    url: httpUrl()(first![1] || '127.0.0.1:3100', path),
    labels: {},
    headers: {},
    allowedLabels: undefined,
    limit: 100,
    level: 'debug',
    pushPeriod: 1000,
    profile: false,
    msgMaxSize: 2 ** 20,
  };
  for (const [key, each] of rest) {
    const [, kind, name] = /^(label|header)\.(.+)/.exec(key) ?? [];
    if (name !== undefined) settings[kind === 'label' ? 'labels' : 'headers'][name] = each;
    else if (Object.hasOwn(KEYS, key))
      Object.assign(settings, { [key]: KEYS[key as keyof typeof KEYS](each, `${path} ${key}`) });
    else {
      // What is not a plain word may be the rest of a password.
      const which = /^\w+$/.test(key) ? ` "${key}"` : '';
      throw new OptionError(
        path,
        `unknown key${which}.${suggestion(key, [...Object.keys(KEYS), 'label.NAME', 'header.NAME'])}`,
      );
    }
  }
  if (settings.url.pathname === '/') settings.url.pathname = '/loki/api/v1/push';
  if (Object.entries(settings.headers).some(([name, each]) => /[^\w.-]/.test(name) || /[^ -~]/.test(each)))
    throw new OptionError(path, 'a header has a character that HTTP does not allow.');
  return settings;
};
