import { LOG_FORMATS } from '../base/log.ts';
import { suggestion } from '../base/suggest.ts';
import { VERSION } from '../base/version.ts';
import { hasStatistic } from '../metrics/statistics.ts';
import { addressRanges, dns, hostPatterns, hosts, tlsAuth, tlsVersion } from './network.ts';
import {
  anything,
  boolean,
  dictionary,
  duration,
  expected,
  integer,
  list,
  oneOf,
  orPairs,
  positiveDuration,
  type Reader,
  scalar,
  text,
  warn,
} from './readers.ts';
import { readScenario, vuCount, vuStages } from './scenarios.ts';
import { readThresholds } from './thresholds.ts';

export interface OptionSpec<T = unknown> {
  read: Reader<T>;
  fallback: T;
  /** Without the dashes. */
  flag?: string;
  short?: string;
  /** What the help calls the flag's value. A flag without one is a switch. */
  value?: string;
  /** What the flag means when it stands alone; its value must then follow an equals sign. */
  bare?: string;
  /** The flag may be given several times. With `commas`, each may also hold a list. */
  repeat?: 'whole' | 'commas';
  env?: string;
  /** The key does not belong in a script's `options`. */
  outsideScript?: true;
  /** Accepted, so that k6's command lines run, but without effect: setting it gives a warning. */
  unsupported?: true;
  help?: string;
}

type Details = Omit<OptionSpec, 'read' | 'fallback'>;

const variable = (flag: string): string => `K6_${flag.toUpperCase().replaceAll('-', '_')}`;

/** A flag and the variable named after it. */
const flag = (name: string, value: string | undefined, help: string, more: Details = {}): Details => ({
  flag: name,
  env: variable(name),
  value,
  help,
  ...more,
});

const option = <T>(read: Reader<T>, fallback: NoInfer<T>, details: Details = {}): OptionSpec<T> => ({
  read,
  fallback,
  ...details,
});
const optional = <T>(read: Reader<T>, details: Details = {}) => option<T | undefined>(read, undefined, details);
const toggle = (name: string, help: string, more: Details = {}) =>
  option(boolean, false, flag(name, undefined, help, more));

const RUNNER: Details = { outsideScript: true };
const unsupported = (name: string, value: string, more: Details = {}) =>
  optional(anything, flag(name, value, '', { unsupported: true, ...more }));
const unsupportedToggle = (name: string, more: Details = {}) => toggle(name, '', { unsupported: true, ...more });

const DEFAULT_SYSTEM_TAGS = [
  ...['proto', 'subproto', 'status', 'method', 'url', 'name', 'group', 'check', 'error', 'error_code'],
  ...['tls_version', 'scenario', 'service', 'expected_response'],
];

const SYSTEM_TAGS = [...DEFAULT_SYSTEM_TAGS, 'vu', 'iter', 'ip', 'ocsp_status'];

const systemTag: Reader<string> = (value, path) => {
  const name = text(value, path);
  if (!SYSTEM_TAGS.includes(name))
    warn(`${path}: "${name}" is not a system tag and is ignored.${suggestion(name, SYSTEM_TAGS)}`);
  return name;
};

const trendStatistic: Reader<string> = (value, path) => {
  const name = text(value, path).trim();
  if (!hasStatistic('trend', name))
    throw expected(path, 'avg, min, med, max, count or p(N) with N from 0 to 100', value);
  return name;
};

const debugLevel: Reader<string> = (value, path) => scalar(value, path).replace(/^(false|0|off)$/i, '');

/** Every option, once. Flags, variables, the config file, script options and the help all come from here. */
export const OPTIONS = {
  vus: optional(vuCount, flag('vus', 'N', 'number of virtual users', { short: 'u' })),
  duration: optional(positiveDuration, flag('duration', 'TIME', 'how long to run, such as 30s', { short: 'd' })),
  iterations: optional(integer(1), flag('iterations', 'N', 'total iterations, shared by the VUs', { short: 'i' })),
  stages: optional(
    vuStages,
    flag('stage', 'TIME:VUS', 'add a stage that ramps to a number of VUs', {
      short: 's',
      repeat: 'commas',
      env: 'K6_STAGES',
    }),
  ),
  scenarios: optional(dictionary(readScenario)),
  minIterationDuration: option(
    duration,
    0,
    flag('min-iteration-duration', 'TIME', 'pad shorter iterations with a sleep'),
  ),
  workers: optional(
    integer(1, 1024),
    flag('workers', 'N', 'worker threads (default: one a core)', { ...RUNNER, env: 'LOADWRIGHT_WORKERS' }),
  ),

  setupTimeout: option(positiveDuration, 60_000, { env: 'K6_SETUP_TIMEOUT' }),
  teardownTimeout: option(positiveDuration, 60_000, { env: 'K6_TEARDOWN_TIMEOUT' }),
  handleSummaryTimeout: option(positiveDuration, 120_000, { env: 'K6_HANDLE_SUMMARY_TIMEOUT' }),
  noSetup: toggle('no-setup', 'skip setup()'),
  noTeardown: toggle('no-teardown', 'skip teardown()'),
  env: option(list(text), [], {
    ...RUNNER,
    flag: 'env',
    short: 'e',
    value: 'NAME=VALUE',
    repeat: 'whole',
    help: 'add a variable to __ENV',
  }),
  includeSystemEnvVars: option(
    boolean,
    true,
    flag('include-system-env-vars', undefined, 'pass the environment to __ENV (default: true)', RUNNER),
  ),
  config: optional(text, flag('config', 'FILE', 'JSON file with default options', { ...RUNNER, short: 'c' })),

  thresholds: option(readThresholds, []),
  noThresholds: toggle('no-thresholds', 'ignore the thresholds', RUNNER),
  strict: toggle('strict', 'fail a threshold that has no samples', { ...RUNNER, env: 'LOADWRIGHT_STRICT' }),
  tags: option(
    orPairs('=:', dictionary(scalar)),
    {},
    flag('tag', 'NAME=VALUE', 'add a tag to every sample', { repeat: 'whole', env: 'K6_TAGS' }),
  ),
  systemTags: option(
    list(systemTag),
    DEFAULT_SYSTEM_TAGS,
    flag('system-tags', 'LIST', 'the built-in tags to record', { repeat: 'commas' }),
  ),
  features: option(
    list(text),
    [],
    flag('features', 'LIST', 'k6 features: merge-run-tags, freeze-env', { ...RUNNER, repeat: 'commas' }),
  ),

  batch: option(integer(0), 20, flag('batch', 'N', 'requests that http.batch() sends at once (default: 20)')),
  batchPerHost: option(integer(0), 6, flag('batch-per-host', 'N', 'the same for one host (default: 6)')),
  rps: option(integer(0), 0, flag('rps', 'N', 'cap on requests a second over all VUs')),
  maxRedirects: option(integer(0), 10, flag('max-redirects', 'N', 'redirects to follow (default: 10)')),
  userAgent: option(text, `Loadwright/${VERSION} (k6 compatible)`, flag('user-agent', 'TEXT', 'the User-Agent header')),
  discardResponseBodies: toggle('discard-response-bodies', 'read response bodies without keeping them'),
  noConnectionReuse: toggle('no-connection-reuse', 'open a connection for each request'),
  noVUConnectionReuse: toggle('no-vu-connection-reuse', 'close connections after each iteration'),
  noCookiesReset: option(boolean, false, { env: 'K6_NO_COOKIES_RESET' }),
  throw: toggle('throw', 'throw on a failed request instead of warning', { short: 'w' }),
  httpDebug: option(
    debugLevel,
    '',
    flag('http-debug', 'full', 'log requests and responses; "full" adds bodies', { bare: 'headers' }),
  ),
  dns: option(dns, dns({}, ''), flag('dns', 'SETTINGS', 'such as ttl=5m,select=random,policy=preferIPv4')),
  hosts: option(hosts, {}),
  blacklistIPs: option(
    addressRanges,
    [],
    flag('blacklist-ip', 'CIDR', 'refuse to connect to these addresses', { repeat: 'commas', env: 'K6_BLACKLIST_IPS' }),
  ),
  blockHostnames: option(
    hostPatterns,
    [],
    flag('block-hostnames', 'PATTERN', 'refuse to connect to these hosts', { repeat: 'commas' }),
  ),
  insecureSkipTLSVerify: toggle('insecure-skip-tls-verify', 'accept any server certificate'),
  tlsAuth: option(tlsAuth, []),
  tlsVersion: option(tlsVersion, tlsVersion({}, '')),

  out: option(
    list(text),
    [],
    flag('out', 'json=FILE', 'stream every sample to a file', { ...RUNNER, short: 'o', repeat: 'whole' }),
  ),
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
    flag('log-output', 'TARGET', 'stderr, stdout, none or file=PATH[,level=LEVEL]', RUNNER),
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

  // What these ask for is always so: no usage is reported, and every script is read as modern JavaScript.
  noUsageReport: toggle('no-usage-report', ''),
  compatibilityMode: option(
    oneOf(['extended', 'base', 'experimental_enhanced']),
    'extended',
    flag('compatibility-mode', 'MODE', '', RUNNER),
  ),
  // Settings for other tools, which k6 also passes over in a local run.
  cloud: optional(anything),
  ext: optional(anything),

  paused: unsupportedToggle('paused', { short: 'p' }),
  linger: unsupportedToggle('linger', { short: 'l' }),
  address: unsupported('address', 'HOST:PORT', { short: 'a' }),
  profilingEnabled: unsupportedToggle('profiling-enabled'),
  executionSegment: unsupported('execution-segment', 'FROM:TO'),
  executionSegmentSequence: unsupported('execution-segment-sequence', 'LIST'),
  localIPs: unsupported('local-ips', 'LIST'),
  tlsCipherSuites: optional(anything, { unsupported: true }),
  tracesOutput: unsupported('traces-output', 'TARGET'),
  secretSource: unsupported('secret-source', 'SOURCE', { repeat: 'whole' }),
  newMachineReadableSummary: unsupportedToggle('new-machine-readable-summary'),
  webDashboard: option(boolean, false, { env: 'K6_WEB_DASHBOARD', unsupported: true }),
  type: unsupported('type', 'TYPE', { short: 't' }),
} satisfies Record<string, OptionSpec>;

export type OptionKey = keyof typeof OPTIONS;
export type OptionValues = { [K in OptionKey]: (typeof OPTIONS)[K]['fallback'] };

export const OPTION_SPECS = Object.entries(OPTIONS) as [OptionKey, OptionSpec][];

/** What a script's `options` may hold. */
export const SCRIPT_KEYS = OPTION_SPECS.filter(([, spec]) => !spec.outsideScript).map(([key]) => key);
