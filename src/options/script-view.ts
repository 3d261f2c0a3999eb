import { formatDuration } from '../base/duration.ts';
import type { ThresholdGroup } from '../metrics/thresholds.ts';
import { formatAddressRun } from '../net/socket/local-addresses.ts';
import { tlsVersionName } from '../net/socket/settings.ts';
import type { Resolved } from './resolve.ts';
import { SCRIPT_KEYS } from './table.ts';

const TIMES =
  /^(duration|startTime|gracefulStop|gracefulRampDown|timeUnit|ttl|delayAbortEval|warmUp|timeout)$|(Duration|Timeout)$/;
/** Their keys are the user's, and their values never times. */
const FREE_FORM = new Set(['env', 'tags', 'options', 'cloud', 'ext', 'headers']);

function spell(value: unknown, key: string): unknown {
  if (typeof value === 'number' && TIMES.test(key)) return Number.isFinite(value) ? formatDuration(value) : 'inf';
  if (typeof value !== 'object' || value === null || FREE_FORM.has(key)) return value ?? null;
  if (Array.isArray(value)) return value.map((each) => spell(each, ''));
  return Object.fromEntries(Object.entries(value).map(([name, each]) => [name, spell(each, name)]));
}

const spellThresholds = ({ thresholds }: ThresholdGroup): unknown[] =>
  thresholds.map(({ source, abortOnFail, delayAbortEval }) =>
    abortOnFail ? spell({ threshold: source, abortOnFail, delayAbortEval }, '') : source,
  );

const mapValues = <T>(object: Record<string, T>, change: (value: T) => unknown): object =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** What a script sees as `exec.test.options`: the merged options in a script's own notation, null where unset. */
export function scriptView({ options, given }: Resolved): Record<string, unknown> {
  const special: Record<string, unknown> = {
    scenarios: mapValues(options.scenarios, (scenario) => spell(scenario, '')),
    thresholds: Object.fromEntries(options.thresholds.map((group) => [group.key, spellThresholds(group)])),
    hosts: mapValues(options.hosts, ({ address, port }) =>
      port === undefined ? address : `${address.includes(':') ? `[${address}]` : address}:${port}`,
    ),
    blacklistIPs: options.blacklistIPs.map(({ address, prefix }) => `${address}/${prefix}`),
    localIPs: options.localIPs.map(formatAddressRun),
    tlsVersion: { min: tlsVersionName(options.tlsVersion.min), max: tlsVersionName(options.tlsVersion.max) },
  };
  return Object.fromEntries(
    SCRIPT_KEYS.map((key) => [
      key,
      key === 'scenarios' || given.includes(key) ? (special[key] ?? spell(options[key], key)) : null,
    ]),
  );
}
