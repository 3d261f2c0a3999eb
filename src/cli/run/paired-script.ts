import { formatDuration } from '../../base/duration.ts';
import { type ExitCode, Failure, invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { boolean, integer, positiveDuration } from '../../options/readers.ts';
import { option, optional } from '../../options/spec.ts';
import { MAX_VUS } from '../../options/stages.ts';
import { OPTIONS } from '../../options/table.ts';
import { type Pair, type PairedResult, type PairedSettings, PairedTest } from '../../paired/paired-test.ts';
import type { PairedScript } from '../../paired/round.ts';
import type { BySide, Role, Side } from '../../paired/side.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import { withUnit } from '../formats.ts';
import { type LoadedScript, withScript } from './load-script.ts';
import { readFlags, SCRIPT_FLAGS, scriptArguments } from './script-flags.ts';

/** For sides that are started anew in each. There are fewer if a round would be shorter than this. */
const ROUNDS = { usual: 6, shortest: 2000 };

const OWN = {
  pairedDuration: option(withUnit(positiveDuration), 60_000, {
    flag: 'duration',
    short: 'd',
    value: 'TIME',
    help: 'for how long the two sides are loaded, in all (default: 1m)',
  }),
  pairedVUs: optional(integer(1, MAX_VUS), {
    flag: 'vus',
    short: 'u',
    value: 'N',
    help: "looping VUs for each scenario (default: the script's peak load)",
  }),
  rounds: optional(integer(1, 1000), {
    flag: 'rounds',
    value: 'N',
    help: `how often all is started anew (default: ${ROUNDS.usual} with --start, and else 1)`,
  }),
  minEffect: OPTIONS.minEffect,
  noEarlyStop: option(boolean, false, { flag: 'no-early-stop', help: 'go on even when the answer is clear' }),
};

/** How the pairs are run and judged. */
export const PAIRED_FLAGS: FlagTable<string> = Object.entries(OWN);
export const PAIRED_SCRIPT_FLAGS: FlagTable<string> = SCRIPT_FLAGS.filter(
  ([key]) => key !== 'observe' && key !== 'strict',
);

type VariablesOf = (role: Role) => Record<string, string>;

export interface Pairs {
  script: LoadedScript;
  settings: PairedSettings;
  /** Aborted by Ctrl-C, with a `Cause` for its reason. */
  signal: AbortSignal;
  /**
   * Can be called again and again. What a side throws as it starts comes through, once both have been stopped.
   * `variablesOf` adds to the `__ENV` of a side that has started.
   */
  run(sides: BySide<Side>, onPair?: (pair: Pair) => void, variablesOf?: VariablesOf): Promise<PairedResult>;
}

function pairedScriptOf({
  source,
  bundled,
  engine,
  loadAgain,
}: LoadedScript): (variablesOf?: VariablesOf) => PairedScript {
  // Each round has new workers, which would say everything again.
  const said = new Set<string>();
  const logOf =
    (side: string): Log =>
    (entry) => {
      const key = entry.fields?.source === undefined ? `${side} ${entry.message}` : undefined;
      if (key === undefined || !said.has(key)) engine.log({ ...entry, fields: { ...entry.fields, side } });
      if (key !== undefined) said.add(key);
    };
  return (variablesOf) => ({
    source,
    namesBaseUrl: bundled.code.includes('BASE_URL'),
    load: (role, url) =>
      loadAgain({ ...variablesOf?.(role), BASE_URL: url }, logOf(role)).catch((error) => {
        throw error instanceof Failure ? new Failure(error.exitCode, `On the ${role}: ${error.message}`) : error;
      }),
  });
}

/**
 * Loads the script of a command line for paired runs. `baseUrl` is its BASE_URL while its options are read, and `restarts`
 * says whether starting a side gives a new process. With `replacesScenarios`, only the default function runs.
 */
export function withPairs(
  command: string,
  args: Arguments<string>,
  {
    baseUrl = 'http://127.0.0.1',
    restarts,
    replacesScenarios = false,
  }: { baseUrl?: string; restarts: boolean; replacesScenarios?: boolean },
  use: (pairs: Pairs) => Promise<ExitCode>,
): Promise<ExitCode> {
  const { pairedDuration: duration, pairedVUs: vus, minEffect, noEarlyStop, ...own } = readFlags(OWN, args.flags);
  const usual = restarts ? Math.min(ROUNDS.usual, Math.max(1, Math.floor(duration / ROUNDS.shortest))) : 1;
  const rounds = own.rounds ?? usual;
  const given = scriptArguments(args);
  const variables = [given.flags.get('env') ?? []].flat();
  if (variables.some((pair) => pair.startsWith('BASE_URL=')))
    throw invalid(`--env: ${command} gives each side its own BASE_URL. Leave it out.`);
  given.flags.set('env', [...variables, `BASE_URL=${baseUrl}`]);

  if (replacesScenarios) given.flags.set('vus', String(vus)).set('duration', `${duration}ms`);

  return withScript(command, given, (script) => {
    const { options, locate, given: stated } = script.resolved;
    const warmUp = stated.includes('warmUp') ? 2 * options.warmUp : undefined;
    if (warmUp !== undefined && warmUp >= duration / rounds)
      throw invalid(
        `${locate('warmUp')}: ${formatDuration(options.warmUp)} for each side would fill a round of ${formatDuration(Math.round(duration / rounds))}. Shorten it with --warm-up, or raise --duration.`,
      );
    const settings = { duration, rounds, warmUp, vus, minEffect, stopsEarly: !noEarlyStop };
    const interruption = new AbortController();
    script.engine.state.listen({ stop: (cause) => interruption.abort(cause), windDown() {} });
    script.engine.state.failIfStopped();
    const { signal } = interruption;
    const paired = pairedScriptOf(script);
    const run: Pairs['run'] = (sides, onPair, variablesOf) =>
      new PairedTest(paired(variablesOf), sides, settings, signal).run(onPair);
    return use({ script, settings, signal, run });
  });
}
