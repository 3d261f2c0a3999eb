import { ExitCode, Failure, invalid } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import { splitPair } from '../../base/text.ts';
import { Engine } from '../../engine/engine.ts';
import { CATALOG } from '../../modules/catalog/index.ts';
import { allowForDebugger } from '../../options/groups/debugger.ts';
import { configLayer, environmentLayer, flagLayer } from '../../options/layers.ts';
import type { Resolved } from '../../options/resolve.ts';
import { mergeLayers, resolveOptions } from '../../options/resolve.ts';
import type { OptionKey, OptionValues } from '../../options/table.ts';
import type { Inspection } from '../../plan/worker-commands.ts';
import type { Source } from '../../program/bundle.ts';
import type { Archive } from '../../script/archive/archive.ts';
import { type Bundle, bundle, type Warn } from '../../script/bundle.ts';
import { isArchive, readGiven, sourceOf } from '../../script/imports/source.ts';
import type { Runnable } from '../../worker/attachments.ts';
import type { Arguments } from '../arguments.ts';
import { createLogger } from '../logger.ts';
import { onInterrupt } from '../signals.ts';
import { Terminal } from '../terminal.ts';
import { prepareProgram } from './prepare-script.ts';
import { readScriptOptions } from './script-options.ts';
import { areSamePackages, guessSharedPackages } from './shared-packages.ts';

/** A script whose top-level code has run once, and the options that follow from it. */
export interface LoadedScript {
  source: Source;
  bundled: Bundle;
  program: Runnable;
  /** What `__ENV` holds. */
  env: Record<string, string>;
  engine: Engine;
  terminal: Terminal;
  inspection: Inspection;
  resolved: Resolved;
  /** Runs the top-level code again, on new workers and with further variables. The caller must close the engine. */
  loadAgain(env: Record<string, string>, log: Log): Promise<Pick<LoadedScript, 'engine' | 'inspection' | 'resolved'>>;
}

async function open(operand: string, { type }: OptionValues, warn: Warn): Promise<[Source, Archive?]> {
  const given = await readGiven(operand);
  if (type === undefined ? !isArchive(given) : type === 'js') return [sourceOf(given, warn)];
  const archive = await (await import('./open-archive.ts')).openArchive(given.bytes, given.name);
  return [archive.source, archive];
}

/** A JMeter plan or a HAR fails as JavaScript, with an error that is no help. */
async function explain(error: unknown, { name, text }: Source): Promise<never> {
  const format = (await import('../../script/other-formats.ts')).otherFormat(text, name);
  if (format === undefined || !(error instanceof Failure)) throw error;
  const advice = format.advice ?? `Make a script of it: loadwright new --from ${name} script.js`;
  throw new Failure(error.exitCode, `${name} is ${format.name}, and not a script. ${advice}`);
}

/** Loads the script or archive that a command line names. Its workers live, and Ctrl-C stops them, until `use` has ended. */
export async function withScript(
  command: string,
  { flags, operands, source: made }: Arguments<OptionKey>,
  use: (script: LoadedScript) => Promise<ExitCode>,
  ownLog?: Log,
): Promise<ExitCode> {
  if (operands.length !== 1) {
    const got = operands.length === 0 ? '' : `, but got ${operands.length}: ${operands.join(' ')}`;
    throw invalid(`${command} needs one script, or - for standard input${got}. See loadwright ${command} --help.`);
  }
  const above = [environmentLayer(process.env), flagLayer(flags)];
  const config = configLayer(mergeLayers(above).config, process.env);
  // How to log and what goes into __ENV must be known before the script can say anything.
  const early = mergeLayers([config, ...above]);
  if (early.offline && early.updateImports)
    throw invalid('--update-imports cannot be combined with --offline. Keep one of the two.');
  const terminal = new Terminal();
  terminal.noColor = early.noColor;
  const { log: usualLog, reportDropped, takeNotices } = createLogger(early, terminal);
  const log = ownLog ?? usualLog;
  const warn = (message: string): void => log({ level: 'warning', message });
  const [source, archive] = made ? [made] : await open(operands[0]!, early, warn);
  const env = scriptEnvironment(early, archive?.env);

  const releaseNotices = takeNotices();
  let engine = new Engine(log);
  const stopListening = onInterrupt((signal) => {
    const message = 'Stopping. Teardown and the summary still run; press Ctrl-C again to exit at once.';
    if (!engine.state.isOver) log({ level: 'warning', message });
    engine.state.stop(ExitCode.interrupted, `the test was interrupted by ${signal}`);
  });
  const inspect = async (engine: Engine, program: Runnable, env: Record<string, string>) => {
    const inspection = await engine.inspect(program, env, { ...early, scenarios: {} });
    const script = archive
      ? (await import('./archived-options.ts')).storedLayers(archive, inspection.options)
      : [await readScriptOptions(inspection.options, source, program)];
    return { inspection, resolved: resolveOptions([config, ...script, ...above]) };
  };
  const load = async (sharedPackages: string[], warn: Warn) => {
    const settings = { ...early, env, origin: archive?.origin, sharedPackages };
    const bundled = archive?.bundled ?? (await bundle(source, Object.keys(CATALOG), warn, settings));
    const compiled = await prepareProgram(source, bundled, warn, early.inspectBrk ? 'debugging' : 'running');
    const program = { ...compiled, files: archive?.files };
    return { bundled, program, ...(await inspect(engine, program, env)) };
  };
  try {
    const guess = early.sharedPackages.length > 0 ? early.sharedPackages : guessSharedPackages(source);
    const warned = new Set<string>();
    const warnOnce = (message: string): void => {
      if (!warned.has(message)) warn(message);
      warned.add(message);
    };
    let loaded = await load(guess, warnOnce).catch((error) => explain(error, source));
    const { sharedPackages } = loaded.resolved.options;
    if (archive?.bundled !== undefined) {
      if (!areSamePackages(sharedPackages, [archive.options.sharedPackages ?? []].flat() as string[]))
        warn(`${loaded.resolved.locate('sharedPackages')} has no effect on an archive. Give it to loadwright archive.`);
    } else if (!areSamePackages(sharedPackages, guess)) {
      await engine.close();
      engine.state.failIfStopped();
      engine = new Engine(log);
      loaded = await load(sharedPackages, warnOnce);
    }
    const { resolved } = loaded;
    allowForDebugger(resolved);
    for (const message of resolved.warnings) warn(message);
    const loadAgain: LoadedScript['loadAgain'] = async (more, log) => {
      const engine = new Engine(log);
      try {
        return { engine, ...(await inspect(engine, loaded.program, { ...env, ...more })) };
      } catch (error) {
        await engine.close();
        throw error;
      }
    };
    return await use({ ...loaded, source, env, engine, terminal, loadAgain });
  } finally {
    await engine.close();
    reportDropped(engine.droppedLogs);
    stopListening();
    releaseNotices();
  }
}

/** What an archive has stored was asked for, so it goes before what this machine happens to have set. */
function scriptEnvironment(
  { env, includeSystemEnvVars }: OptionValues,
  stored?: Archive['env'],
): Record<string, string> {
  const given = env.map((pair) => {
    const [name, value] = splitPair(pair);
    if (name === '') throw invalid(`--env: expected NAME=VALUE, but got "${pair}".`);
    return [name, value];
  });
  return { ...(includeSystemEnvVars && process.env), ...stored, ...Object.fromEntries(given) };
}
