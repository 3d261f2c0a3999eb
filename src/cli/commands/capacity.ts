import { formatDuration } from '../../base/duration.ts';
import { ExitCode, invalid } from '../../base/failure.ts';
import { printable } from '../../base/text.ts';
import { CapacityFinder, type CapacitySettings } from '../../capacity/finder.ts';
import {
  capacityJson,
  capacityMarkdown,
  capacityText,
  capacityView,
  stepHeading,
  stepLine,
} from '../../capacity/report.ts';
import { duration, expected, integer, positiveDuration, type Reader } from '../../options/readers.ts';
import { option } from '../../options/spec.ts';
import { MAX_VUS } from '../../options/stages.ts';
import type { OptionKey } from '../../options/table.ts';
import { PLAIN } from '../../render/style.ts';
import { wrapped } from '../../render/wrap.ts';
import { pageHtml } from '../../report/page/html.ts';
import type { FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { type Destination, destinationOf, type FormatFlag, formatFlags, jsonText, withUnit } from '../formats.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';
import { isScriptFlag, readFlags, SCRIPT_FLAGS, scriptArguments, type ValuesOf } from '../run/script-flags.ts';
import { checkExportPath } from '../run/summary-delivery.ts';

const MIN_RATE = 0.001;
const FORMATS = ['text', 'markdown', 'json', 'html'] as const;

const rate: Reader<number> = (value, path) => {
  const number = Number(value);
  if (Number.isFinite(number) && number >= MIN_RATE) return number;
  throw expected(path, `iterations a second, such as 50 or 0.5, and at least ${MIN_RATE}`, value);
};

const OWN = {
  startRate: option(rate, 10, { flag: 'start-rate', value: 'N', help: 'the first rate to try (default: 10)' }),
  maxRate: option(rate, 10_000, { flag: 'max-rate', value: 'N', help: 'the top rate to try (default: 10000)' }),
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
};
type OwnKey = keyof typeof OWN;
type OwnValues = ValuesOf<typeof OWN>;

export const capacityCommand: Command<OptionKey | OwnKey | FormatFlag> = {
  usage: 'loadwright capacity [flags] SCRIPT',
  flags: [
    ...(Object.entries(OWN) as FlagTable<OwnKey>),
    ...formatFlags(FORMATS).filter(([key]) => !isScriptFlag(key)),
    ...SCRIPT_FLAGS,
  ],
  examples: [
    'loadwright capacity script.js',
    'loadwright capacity --start-rate 200 --max-rate 5000 --step-duration 30s script.js',
    'loadwright capacity --start-rate 0.5 --step-duration 1m -o capacity.html script.js',
    'loadwright capacity --scenario checkout --json script.js > capacity.json',
  ],

  run({ flags, operands }) {
    const own = readFlags(OWN, flags);
    const destination = destinationOf({ flags, operands }, FORMATS);
    const toFile = (flags.get('output') ?? '-') !== '-';
    if (toFile) checkExportPath(String(flags.get('output')), '--output');
    return withScript('capacity', scriptArguments({ flags, operands }), (script) =>
      search(script, own, destination, toFile),
    );
  },
};

function onlyScenario(names: readonly string[], script: string): string {
  if (names.length === 1) return names[0]!;
  throw invalid(`${script} has several scenarios. Choose one with --scenario: ${names.join(', ')}.`);
}

async function search(
  script: LoadedScript,
  own: OwnValues,
  { format, write }: Destination,
  toFile: boolean,
): Promise<ExitCode> {
  const { source, engine, terminal, inspection, resolved } = script;
  const { scenarios, quiet } = resolved.options;
  const settings: CapacitySettings = { ...own, scenario: onlyScenario(Object.keys(scenarios), source.name) };
  const finder = new CapacityFinder(engine, inspection, resolved, source.name, settings);

  const stream = toFile || format === 'text' ? process.stdout : process.stderr;
  const style = terminal.style(stream);
  const show = (line: string): void => {
    if (!quiet) terminal.write(stream, `${line}\n`);
  };
  const range = `up to ${own.maxRate} iterations/s, in steps of ${formatDuration(own.stepLength)}`;
  const opening = wrapped(
    [`  Searching for the capacity of ${style.cyan(printable(source.name))}, ${range}`],
    style.width,
  );
  show(['', ...opening, '', stepHeading(style)].join('\n'));
  const capacity = await finder.find((step) => show(stepLine(step, style)));

  const report = {
    text: () => capacityText(capacity, settings, PLAIN),
    markdown: () => capacityMarkdown(capacity, settings, source.name),
    json: () => jsonText(capacityJson(capacity, settings)),
    html: () => pageHtml({ kind: 'capacity', ...capacityView(capacity, settings, source.name) }),
  }[format as (typeof FORMATS)[number]];
  terminal.write(process.stdout, stream === process.stdout ? capacityText(capacity, settings, style) : report());
  if (toFile) write(report());
  const cause = engine.state.stopped ?? engine.state.markedFailed;
  if (cause !== null) engine.log({ level: 'error', message: cause.message });
  return cause?.exitCode ?? (capacity.best === undefined ? ExitCode.thresholds : ExitCode.passed);
}
