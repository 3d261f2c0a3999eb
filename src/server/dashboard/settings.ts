import { invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { splitPair } from '../../base/text.ts';
import type { Environment } from '../../options/layers.ts';
import { boolean, integer, positiveDuration, type Reader, text } from '../../options/readers.ts';
import { percentDecoded, readSetting } from '../../options/settings.ts';
import { readToken } from '../team/protocol.ts';

export interface DashboardSettings {
  host: string;
  /** -1 for no server. */
  port: number;
  /** Milliseconds between updates of an open page. */
  period: number;
  open: boolean;
  /** Where the report goes, or empty. */
  export: string;
  /** With it, other machines can control the run. */
  token: string | undefined;
}

/** It is no argument, because those show in the list of processes. */
export const TOKEN_VARIABLE = 'LOADWRIGHT_DASHBOARD_TOKEN';

const KEYS = ['host', 'port', 'period', 'open', 'export'];
/** k6 takes these too. */
const IGNORED = ['record', 'tag'];

/** k6 documents the period as a number of seconds, and also takes a duration. */
const period: Reader<number> = (value, path) =>
  positiveDuration(/^[\d.]+$/.test(String(value)) ? `${value}s` : value, path);

/** Reads `key=value&...` over the `K6_WEB_DASHBOARD_*` variables. */
export function dashboardSettings(
  argument: string,
  env: Environment,
  warn: (message: string) => void,
): DashboardSettings {
  const given = new Map<string, string>();
  for (const [written, value] of argument.split('&').filter(Boolean).map(splitPair)) {
    const key = written === 'report' ? 'export' : written;
    if (KEYS.includes(key)) given.set(key, key === 'open' && value === '' ? 'true' : percentDecoded(value));
    else if (IGNORED.includes(key)) warn(`--out web-dashboard: "${key}" is not supported and is ignored.`);
    else throw invalid(`--out web-dashboard: there is no setting named "${key}".${suggestion(key, KEYS)}`);
  }
  const read = <T>(key: string, reader: Reader<T>, fallback: T): T => {
    const variable = `K6_WEB_DASHBOARD_${key.toUpperCase()}`;
    const value = (given.get(key) ?? env[variable])?.trim();
    return value ? readSetting(reader, value, given.has(key) ? `--out web-dashboard: ${key}` : variable) : fallback;
  };
  return {
    host: read('host', text, 'localhost'),
    port: read('port', integer(-1, 65535), 5665),
    period: read('period', period, 1000),
    open: read('open', boolean, false),
    export: read('export', text, ''),
    token: readToken(env[TOKEN_VARIABLE], TOKEN_VARIABLE),
  };
}
