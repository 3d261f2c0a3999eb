import { STARTING_ENV } from '../../base/starting-env.ts';
import { joinHostPort, socketPathOf } from '../../net/socket/addresses.ts';
import { boolean, child, isRecord, oneOf, positiveDuration, type Reader, record } from '../../options/readers.ts';
import type { Options } from '../../options/resolve.ts';
import type { DriverSettings } from './protocol.ts';

const browserOptions = record<{ type: string }>({ type: [oneOf(['chromium'])] });

/** Whether a scenario has `options.browser`. Throws if that is wrong. */
export function usesBrowser({ scenarios }: Options, name: string): boolean {
  const options = scenarios[name]?.options;
  if (!isRecord(options) || options.browser === undefined || options.browser === null) return false;
  browserOptions(options.browser, `${child('scenarios', name)}.options.browser`);
  return true;
}

/** Of the `-e` variables, only the browser's own count. A script may have a PATH or a HOME of its own. */
export const browserEnv = (): NodeJS.ProcessEnv => ({
  ...STARTING_ENV,
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => name.startsWith('K6_BROWSER_'))),
});

/** Commas part the switches, and also the items of a value, as in `window-size=800,600`. Windows keeps the quotes. */
const switches: Reader<string[]> = (value) =>
  String(value)
    .replace(/^(['"])(.*)\1$/, '$2')
    .split(/,\s*(?=-*[a-z][a-z\d-]*\s*(?:[=,]|$))/)
    .map((each) => each.replace(/^[\s,-]+|[\s,]+$/g, ''))
    .filter((each) => each !== '')
    .map((each) => `--${each}`);

const RULES = '--host-resolver-rules=';

/** Adds `blockHostnames` and `hosts` to the user's switches. Chromium reads one list of rules, and takes the first that matches. */
function withResolverRules(args: string[], { blockHostnames, hosts, unixSocket }: Options): string[] {
  const isWild = (pattern: string): number => Number(pattern.startsWith('*'));
  const overrides = Object.entries(hosts).sort(([a], [b]) => isWild(a) - isWild(b) || b.length - a.length);
  const rules = [
    ...blockHostnames.flatMap((pattern) => [`MAP ${pattern} ~NOTFOUND`, `MAP ${pattern}. ~NOTFOUND`]),
    // Chromium cannot use a Unix socket, and must not reach the real host instead.
    ...(unixSocket === undefined ? [] : ['MAP * ~NOTFOUND']),
    ...overrides.map(([pattern, { address, port }]) => {
      if (socketPathOf(address) !== undefined) return `MAP ${pattern.toLowerCase()} ~NOTFOUND`;
      return `MAP ${pattern.toLowerCase()} ${joinHostPort(address, port ?? 0).replace(/:0$/, '')}`;
    }),
    ...args.filter((arg) => arg.startsWith(RULES)).map((arg) => arg.slice(RULES.length)),
  ];
  return rules.length === 0 ? args : [...args, RULES + rules.join(',')];
}

export function readSettings(options: Options, env: NodeJS.ProcessEnv): DriverSettings & { debug: boolean } {
  const read = <T>(name: string, reader: Reader<T>, fallback: T): T => {
    const value = env[`K6_BROWSER_${name}`]?.trim();
    return value ? reader(value, `K6_BROWSER_${name}`) : fallback;
  };
  return {
    endpoint: read<string | undefined>('WS_URL', String, undefined),
    executable: undefined,
    headless: read('HEADLESS', boolean, true),
    args: withResolverRules(read('ARGS', switches, []), options),
    ignoredArgs: read('IGNORE_DEFAULT_ARGS', switches, []),
    timeout: read('TIMEOUT', positiveDuration, 30_000),
    ignoreHTTPSErrors: options.insecureSkipTLSVerify,
    givesWay: !Object.keys(options.scenarios).every((name) => usesBrowser(options, name)),
    debug: read('DEBUG', boolean, false),
  };
}

const given = (options: Options, names: readonly (keyof Options)[]): string[] =>
  names.filter((name) => Object.keys(options[name] as object).length > 0);

/** The run's network options that no browser follows. */
export const unappliedOptions = (options: Options): string[] => given(options, ['blacklistIPs', 'tlsAuth', 'localIPs']);

/** Those that need a browser that was started here, and that looks names up itself. */
export const resolverOptions = (options: Options): string[] => given(options, ['hosts', 'blockHostnames']);

export const usesProxy = ({ args }: DriverSettings, env: NodeJS.ProcessEnv): boolean =>
  !args.includes('--no-proxy-server') &&
  (args.some((arg) => arg.startsWith('--proxy-')) ||
    Object.keys(env).some((name) => /^(https?|all)_proxy$/i.test(name) && env[name] !== ''));
