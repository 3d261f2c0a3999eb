import { formatDuration } from '../../base/duration.ts';
import { ExitCode, invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { CapacityFinder, type CapacitySettings } from '../../capacity/finder.ts';
import { capacityJson, capacityText, stepHeading, stepLine } from '../../capacity/report.ts';
import { NETWORK_OPTIONS } from '../../options/groups/network.ts';
import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import { SECRET_OPTIONS } from '../../options/groups/secrets.ts';
import { boolean, duration, integer, positiveDuration } from '../../options/readers.ts';
import { option } from '../../options/spec.ts';
import { MAX_VUS } from '../../options/stages.ts';
import { OPTION_SPECS, type OptionKey } from '../../options/table.ts';
import type { FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { jsonText, readFlag, withUnit } from '../formats.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';

const OWN = {
  startRate: option(integer(1), 10, { flag: 'start-rate', value: 'N', help: 'the first rate to try (default: 10)' }),
  maxRate: option(integer(1), 10_000, { flag: 'max-rate', value: 'N', help: 'the top rate to try (default: 10000)' }),
  stepLength: option(withUnit(positiveDuration), 10_000, {
    flag: 'step-duration',
    value: 'TIME',
    help: 'how long each rate is measured (default: 10s)',
  }),
  coolDown: option(withUnit(duration), 2000, {
    flag: 'cool-down',
    value: 'TIME',
    help: 'the pause between steps (default: 2s)',
  }),
  maxVUs: option(integer(1, MAX_VUS), 5000, {
    flag: 'max-vus',
    value: 'N',
    help: 'the most VUs to use (default: 5000)',
  }),
  json: option(boolean, false, { flag: 'json', help: 'print the result as JSON' }),
};
type OwnKey = keyof typeof OWN;
type OwnValues = { [K in OwnKey]: (typeof OWN)[K]['fallback'] };

/** The flags of `run` that say neither how much load to make nor where its results go. */
const SHARED = new Set<string>([
  ...Object.keys({ ...SCRIPT_OPTIONS, ...SECRET_OPTIONS, ...NETWORK_OPTIONS }).filter((key) => key !== 'once'),
  ...(['warmUp', 'workers', 'noSetup', 'noTeardown', 'strict', 'tags', 'systemTags', 'features'] satisfies OptionKey[]),
  ...(['quiet', 'verbose', 'noColor', 'logOutput', 'logFormat', 'consoleOutput'] satisfies OptionKey[]),
]);

const isOwn = (key: string): key is OwnKey => Object.hasOwn(OWN, key);

export const capacityCommand: Command<OptionKey | OwnKey> = {
  usage: 'loadwright capacity [flags] SCRIPT',
  flags: [...(Object.entries(OWN) as FlagTable<OwnKey>), ...OPTION_SPECS.filter(([key]) => SHARED.has(key))],
  examples: [
    'loadwright capacity script.js',
    'loadwright capacity --start-rate 200 --max-rate 5000 --step-duration 30s script.js',
    'loadwright capacity --scenario checkout --json script.js > capacity.json',
  ],

  run({ flags, operands }) {
    const own = readOwn(flags);
    const shared = new Map([...flags].flatMap(([key, value]) => (isOwn(key) ? [] : [[key, value] as const])));
    return withScript('capacity', { flags: shared, operands }, (script) => search(script, own));
  },
};

function readOwn(flags: ReadonlyMap<string, unknown>): OwnValues {
  const values = Object.entries(OWN).map(([key, { read, flag, fallback }]) => [
    key,
    readFlag<unknown>(flags.get(key), flag!, read) ?? fallback,
  ]);
  return Object.fromEntries(values);
}

function onlyScenario(names: readonly string[], script: string): string {
  if (names.length === 1) return names[0]!;
  throw invalid(`${script} has several scenarios. Choose one with --scenario: ${names.join(', ')}.`);
}

async function search(script: LoadedScript, { json, ...own }: OwnValues): Promise<ExitCode> {
  const { source, engine, terminal, inspection, resolved } = script;
  const { scenarios, quiet } = resolved.options;
  const settings: CapacitySettings = { ...own, scenario: onlyScenario(Object.keys(scenarios), source.name) };
  const finder = new CapacityFinder(engine, inspection, resolved, source.name, settings);

  const stream = json ? process.stderr : process.stdout;
  const style = terminal.style(stream);
  const show = (line: string): void => {
    if (!quiet) terminal.write(stream, `${line}\n`);
  };
  const range = `up to ${own.maxRate} iterations/s, in steps of ${formatDuration(own.stepLength)}`;
  show(`\n  Searching for the capacity of ${style.cyan(printable(source.name))}, ${range}\n\n${stepHeading(style)}`);
  const capacity = await finder.find((step) => show(stepLine(step, style)));

  terminal.write(
    process.stdout,
    json ? jsonText(capacityJson(capacity, settings)) : capacityText(capacity, settings, style),
  );
  const cause = engine.state.stopped ?? engine.state.markedFailed;
  if (cause !== null) engine.log({ level: 'error', message: cause.message });
  return cause?.exitCode ?? (capacity.best === undefined ? ExitCode.thresholds : ExitCode.passed);
}
