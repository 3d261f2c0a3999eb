import { isAbsolute } from 'node:path';
import { ExitCode, Failure, fileProblem, invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { printable, shownPath, splitPair } from '../../base/text.ts';
import { inspectorHtml } from '../../debug/inspector.ts';
import { totalsLine } from '../../debug/messages.ts';
import { debugRun, debugVerdict } from '../../debug/session.ts';
import { TextWriter } from '../../debug/text.ts';
import { Transcript } from '../../debug/transcript.ts';
import { Watcher } from '../../debug/watch.ts';
import { NETWORK_OPTIONS } from '../../options/groups/network.ts';
import { SCRIPT_OPTIONS } from '../../options/groups/script.ts';
import { SECRET_OPTIONS } from '../../options/groups/secrets.ts';
import { boolean } from '../../options/readers.ts';
import { OPTION_SPECS, type OptionKey } from '../../options/table.ts';
import { OutputFile } from '../../outputs/output-file.ts';
import type { TraceSettings } from '../../runtime/trace.ts';
import { isInPackage } from '../../script/imports/source.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { readFlag } from '../formats.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';
import { onInterrupt } from '../signals.ts';
import { isLive, Terminal } from '../terminal.ts';

type OwnKey = 'page' | 'watch' | 'keepSleeps' | 'showCredentials';

const OWN: FlagTable<OwnKey> = [
  ['page', { flag: 'out', short: 'o', value: 'html=FILE', help: 'write a page with every exchange, and a search' }],
  ['watch', { flag: 'watch', help: 'run again whenever the script or one of its files is saved' }],
  ['keepSleeps', { flag: 'keep-sleeps', help: 'let sleep() wait' }],
  ['showCredentials', { flag: 'show-credentials', help: 'do not redact passwords, tokens and cookies' }],
];

/** The flags of `run` that say neither how much load to make nor where its results go. */
const SHARED = new Set<string>([
  ...Object.keys({ ...SCRIPT_OPTIONS, ...SECRET_OPTIONS, ...NETWORK_OPTIONS }).filter((key) => key !== 'once'),
  ...(['noSetup', 'noTeardown', 'tags', 'features', 'verbose', 'noColor', 'inspectBrk'] satisfies OptionKey[]),
]);

/** On a terminal, a request waits for its checks no longer than this. */
const MAX_HOLD = 500;

interface Settings extends TraceSettings {
  page: string | undefined;
  args: Arguments<OptionKey>;
}

export const debugCommand: Command<OptionKey | OwnKey> = {
  usage: 'loadwright debug [flags] SCRIPT',
  flags: [...OWN, ...OPTION_SPECS.filter(([key]) => SHARED.has(key))],
  examples: [
    'loadwright debug script.js',
    'loadwright debug --watch --out html=debug.html script.js',
    'loadwright debug --scenario checkout -e BASE_URL=http://127.0.0.1:3456 script.js',
  ],

  run({ flags, operands }) {
    const isOn = (key: OwnKey): boolean =>
      readFlag(flags.get(key), OWN.find(([each]) => each === key)![1].flag!, boolean) ?? false;
    const shared = [...flags].filter((pair): pair is [OptionKey, string | string[]] => SHARED.has(pair[0]));
    const settings: Settings = {
      keepsSleeps: isOn('keepSleeps'),
      showsCredentials: isOn('showCredentials'),
      page: pageOf(flags.get('page') as string | undefined),
      args: { flags: new Map([...shared, ['once', 'true'], ['noThresholds', 'true']]), operands },
    };
    return isOn('watch') && operands.length === 1 ? watch(settings) : debug(settings);
  },
};

function pageOf(out: string | undefined): string | undefined {
  if (out === undefined) return undefined;
  const [kind, path] = splitPair(out);
  if (kind === 'html' && path !== '' && path !== '-') return path;
  throw invalid('--out: debug writes only a page, as in --out html=debug.html. Other outputs are for loadwright run.');
}

async function watch(settings: Settings): Promise<ExitCode> {
  const { operands } = settings.args;
  if (operands[0] === '-') throw invalid('--watch needs a file, and cannot watch standard input.');
  const watcher = new Watcher();
  watcher.add(operands);
  const terminal = new Terminal();
  let isStopped = false;
  const stopListening = onInterrupt(() => {
    isStopped = true;
  });
  while (!isStopped) {
    await debug(settings, watcher).catch((error) => {
      if (!(error instanceof Failure)) throw error;
      terminal.write(process.stderr, `error: ${error.message}\n`);
      // A script that does not build has no list of its files, but the error names the one to mend.
      watcher.add([...error.message.matchAll(/^(.+?):\d+:\d+: /gm)].map(([, file]) => file!));
    });
    if (!isStopped) terminal.write(process.stdout, '  Waiting for changes. Press Ctrl-C to end.\n');
    const changed = await watcher.change(() => isStopped);
    if (changed !== undefined) terminal.write(process.stdout, `\n  ${printable(shownPath(changed))} has changed.\n`);
  }
  stopListening();
  return ExitCode.interrupted;
}

/** The transcript, and its way to standard output. */
function openTranscript({ args: { flags }, showsCredentials }: Settings) {
  const terminal = new Terminal();
  terminal.noColor = flags.get('noColor') === 'true' || process.env.K6_NO_COLOR === 'true';
  const style = terminal.style(process.stdout);
  const writer = new TextWriter(style);
  const print = (text: string): void => terminal.write(process.stdout, text);
  return { terminal, style, print, transcript: new Transcript(showsCredentials, (entry) => print(writer.text(entry))) };
}
type Output = ReturnType<typeof openTranscript>;

function debug(settings: Settings, watcher?: Watcher): Promise<ExitCode> {
  const output = openTranscript(settings);
  const log: Log = (entry) => {
    // A failed request has a line of its own.
    if (entry.message !== 'Request Failed' || entry.fields?.source !== undefined) output.transcript.log(entry);
  };
  const use = (script: LoadedScript): Promise<ExitCode> => {
    const { bundled, engine } = script;
    const imported = bundled.inputs.map(({ location }) => location);
    watcher?.add([...imported.filter((path) => isAbsolute(path) && !isInPackage(path)), ...engine.openedFiles]);
    return execute(script, settings, output);
  };
  return withScript('debug', settings.args, use, log);
}

async function execute(script: LoadedScript, settings: Settings, output: Output): Promise<ExitCode> {
  const { source, engine, inspection, resolved } = script;
  const { terminal, style, print, transcript } = output;
  const { keepsSleeps, showsCredentials, page } = settings;
  const run = debugRun(engine, inspection, resolved, source.name);
  const file = page === undefined ? undefined : new OutputFile(page, { script: source, run });
  const timer = isLive(process.stdout) ? setTimeout(() => transcript.flush(), MAX_HOLD) : undefined;
  engine.follower = {
    settings: { keepsSleeps, showsCredentials },
    take(event) {
      transcript.take(event);
      if (timer === undefined) return;
      timer.refresh();
      terminal.showLive(event.kind === 'sending' ? [style.dim(`  … ${event.label} ${printable(event.url)}`)] : []);
    },
  };
  try {
    await run.execute({ onSamples: undefined, onWindow() {} });
    transcript.flush();
    const { exitCode, reason } = debugVerdict(engine, run, transcript);
    print(`\n  ${totalsLine(transcript)}\n`);
    print(`  ${reason === null ? style.green('✓ passed') : style.red(`✗ failed: ${printable(reason)}`)}\n\n`);
    if (file !== undefined) save(file, inspectorHtml({ script: source.name, transcript, reason, showsCredentials }));
    if (file !== undefined) print(`  Every exchange is in ${printable(file.path)}.\n\n`);
    return exitCode as ExitCode;
  } finally {
    clearTimeout(timer);
    terminal.showLive([]);
    transcript.flush();
    file?.close();
  }
}

function save(file: OutputFile, html: string): void {
  try {
    file.append(Buffer.from(html));
  } catch (error) {
    throw invalid(`Could not write ${file.path}: ${fileProblem(error)}.`);
  }
}
