import { LOG_FORMATS } from '../../base/log.ts';
import { hasStatistic } from '../../metrics/statistics.ts';
import { child, expected, isRecord, list, OptionError, oneOf, type Reader, text, warn } from '../readers.ts';
import type { ConfigSection } from '../settings.ts';
import { flag, option, optional, RUNNER, toggle } from '../spec.ts';

const trendStatistic: Reader<string> = (value, path) => {
  const name = text(value, path).trim();
  if (!hasStatistic('trend', name))
    throw expected(path, 'avg, min, med, max, count or p(N) with N from 0 to 100', value);
  return name;
};

/** `k6 login` keeps its token under `cloud`, and it must not get into the options. An output checks its own section. */
const collectors: Reader<Record<string, ConfigSection>> = (value, path) => {
  const sections = Object.entries(isRecord(value) ? value : {}).filter(
    ([name, each]) => name !== 'cloud' && each !== null,
  );
  return Object.fromEntries(
    sections.map(([name, values]) => {
      const place = child(path, name);
      // The value is not quoted, since it may hold a password.
      if (!isRecord(values)) throw new OptionError(place, 'expected an object.');
      return [name, { place, values }];
    }),
  );
};

/** Keeps only the kind of target, because the rest can hold a token. */
const tracesTarget: Reader<'none' | 'otel'> = (value, path) => {
  if (value === 'none') return value;
  if (!/^(otel($|[=,])|https?:\/\/)/.test(text(value, path)))
    throw new OptionError(path, 'expected none or otel[=URL].');
  warn(`${path} has no effect. k6 traces only the calls of k6/browser, and Loadwright makes no spans of those.`);
  return 'otel';
};

/** Where results and messages go. */
export const OUTPUT_OPTIONS = {
  out: option(
    list(text),
    [],
    flag('out', 'NAME[=TARGET]', 'send results to json, csv, html, junit, influxdb and others', {
      ...RUNNER,
      short: 'o',
      repeat: 'whole',
    }),
  ),
  collectors: optional(collectors, {
    ...RUNNER,
    about: 'in the config file: the settings of each output, under its name',
  }),
  summaryMode: option(
    oneOf(['compact', 'full', 'legacy', 'disabled']),
    'compact',
    flag('summary-mode', 'MODE', 'compact, full, legacy or disabled', RUNNER),
  ),
  noSummary: toggle('no-summary', 'the same as --summary-mode=disabled', RUNNER),
  summaryExport: optional(text, flag('summary-export', 'FILE', 'write the summary as JSON', RUNNER)),
  summaryTrendStats: option(
    list(trendStatistic),
    ['avg', 'min', 'med', 'max', 'p(90)', 'p(95)'],
    flag('summary-trend-stats', 'LIST', 'such as avg,med,p(99.9),count'),
  ),
  summaryTimeUnit: optional(
    oneOf(['s', 'ms', 'us']),
    flag('summary-time-unit', 'UNIT', 'print all times in s, ms or us'),
  ),

  quiet: toggle('quiet', 'hide the banner and the progress', { ...RUNNER, short: 'q' }),
  verbose: toggle('verbose', 'show debug messages', { ...RUNNER, short: 'v' }),
  noColor: toggle('no-color', 'print without colours', RUNNER),
  logOutput: option(
    text,
    'stderr',
    flag('log-output', 'TARGET', 'stderr, stdout, none, file=PATH[,level=LEVEL] or loki=URL', RUNNER),
  ),
  logFormat: option(
    oneOf(LOG_FORMATS),
    'text',
    flag('log-format', 'FORMAT', 'text, json or raw', { ...RUNNER, short: 'f' }),
  ),
  consoleOutput: optional(
    text,
    flag('console-output', 'FILE', "append the script's console messages to a file", RUNNER),
  ),
  tracesOutput: optional(
    tracesTarget,
    flag('traces-output', 'TARGET', '', { ...RUNNER, about: 'accepted with a warning; no traces are made' }),
  ),
  maskUrlCredentials: toggle(
    'mask-url-credentials',
    'also mask secret parameters of URLs in streamed tags, the export and handleSummary',
    { ...RUNNER, env: 'LOADWRIGHT_MASK_URL_CREDENTIALS' },
  ),
  newMachineReadableSummary: toggle(
    'new-machine-readable-summary',
    'give the export and handleSummary the shape of k6-summary 1.0',
    RUNNER,
  ),
};
