import { setTimeout as delay } from 'node:timers/promises';
import { ExitCode } from '../../base/failure.ts';
import type { Log } from '../../base/log.ts';
import type { Engine } from '../../engine/engine.ts';
import { TestRun } from '../../engine/test-run.ts';
import { summaryOf } from '../../engine/verdict.ts';
import type { SampleChunk } from '../../metrics/samples.ts';
import type { Window } from '../../metrics/window.ts';
import type { Options } from '../../options/resolve.ts';
import { OPTION_SPECS, type OptionKey } from '../../options/table.ts';
import { openOutputs } from '../../outputs/open.ts';
import { banner } from '../../report/progress.ts';
import { headerOf } from '../../results/header.ts';
import { Recording } from '../../results/recording.ts';
import { digestOf } from '../../script/digest.ts';
import type { Command } from '../command.ts';
import { Conclusion, closeOutputs, showVerdict } from '../run/conclusion.ts';
import { type LoadedScript, withScript } from '../run/load-script.ts';
import { ProgressDisplay } from '../run/progress-display.ts';
import { checkExportPath, deliverSummary } from '../run/summary-delivery.ts';

export const runCommand: Command<OptionKey> = {
  usage: 'loadwright run [flags] SCRIPT',
  flags: OPTION_SPECS,
  examples: [
    'loadwright run script.js',
    'loadwright run --vus 50 --duration 1m script.js',
    'loadwright run --stage 30s:100 --stage 5m:100 --stage 30s:0 script.ts',
    'loadwright run --agents 4 --redis redis://127.0.0.1:6379 script.js',
    'loadwright run -e BASE_URL=http://127.0.0.1:3456 --out json=samples.json - < script.js',
  ],

  run: (args) => withScript('run', args, execute),
};

async function baselineOf(options: Options, recording: () => Recording, log: Log) {
  if (options.baseline !== undefined)
    return (await import('../run/baseline.ts')).openBaseline(options, recording().record, log);
  if (options.minEffect !== undefined)
    log({ level: 'warning', message: '--min-effect has no effect without --baseline.' });
  if (options.acceptSlowdown) log({ level: 'warning', message: '--accept-slowdown has no effect without --baseline.' });
  return undefined;
}

async function execute(script: LoadedScript): Promise<ExitCode> {
  const { source, engine, inspection, resolved } = script;
  const run = new TestRun(engine, inspection, resolved, source.name);
  const { address, paused, linger, agents } = run.options;
  for (const place of agents === undefined ? [resolved.locate('redis'), resolved.locate('agentTimeout')] : []) {
    if (place.startsWith('--')) engine.log({ level: 'warning', message: `${place} has no effect without --agents.` });
  }
  // A test that waits for orders must be able to get them.
  const isControlled = address !== undefined || paused || run.control.scaled !== undefined;
  const api = isControlled ? await (await import('../run/rest-api.ts')).openRestApi(run, engine) : undefined;
  try {
    const exitCode = await runAndReport(script, run);
    if (linger && engine.state.stopped?.exitCode !== ExitCode.interrupted) await lingerOn(engine);
    return exitCode;
  } finally {
    await api?.close();
  }
}

/** Until Ctrl-C, or a stop through the REST API. */
async function lingerOn(engine: Engine): Promise<void> {
  engine.state.markOver();
  engine.log({ level: 'info', message: 'The test is over. Because of --linger, the process stays until Ctrl-C.' });
  for (const before = engine.state.stopRequests; engine.state.stopRequests === before; ) await delay(50);
}

async function runAndReport(script: LoadedScript, run: TestRun): Promise<ExitCode> {
  const { source, engine, terminal } = script;
  const { options } = run;
  const { log } = engine;
  const style = terminal.style(process.stdout);
  const print = (text: string): void => terminal.write(process.stdout, text);
  if (options.summaryExport) checkExportPath(options.summaryExport);
  const startAgents = options.agents && (await (await import('../run/coordinator.ts')).prepareAgents(script, run));
  let recording: Recording | undefined;
  const startRecording = (): Recording =>
    (recording ??= new Recording(
      engine.redact(headerOf({ script: { ...source, digest: digestOf(script.bundled) }, run })),
    ));
  // The baseline is read before the outputs are opened, because the run may be about to replace its file.
  const compare = await baselineOf(options, startRecording, log);
  const unwritten = new Set<string>();
  const noteUnwritten = (path: string): void => void unwritten.add(path);
  const context = {
    script: source,
    run,
    controlled: { run, engine },
    env: process.env,
    log,
    writeStdout: print,
    noteUnwritten,
    recording: startRecording,
  };
  const outputs = await openOutputs(context);
  const takingSamples = outputs.filter((output) => output.addSamples !== undefined);
  const onSamples = (chunk: SampleChunk): void => {
    for (const output of takingSamples) output.addSamples!(chunk);
  };

  const descriptions = outputs.flatMap(({ description }) => description || []);
  if (!options.quiet) print(banner(source.name, descriptions, run.plan, style, options.agents));
  const display = options.quiet ? undefined : new ProgressDisplay(run, terminal);
  const onWindow = (window: Window): void => {
    recording?.addWindow(window, engine.problems.counted(), run.control.pausedFor);
    for (const output of outputs) output.addWindow?.(window);
    if (run.phase === 'load' && window.phase !== 'setup') display?.tick(window);
  };
  const remoteAgents = startAgents ? startAgents(takingSamples.length > 0) : undefined;
  let conclusion: Conclusion | undefined;
  const last = outputs.filter(({ showsVerdict }) => showsVerdict);
  try {
    await run.execute({ onSamples: takingSamples.length > 0 ? onSamples : undefined, onWindow }, remoteAgents);
    conclusion = new Conclusion(engine, run, summaryOf(run, engine), unwritten);
  } finally {
    display?.close(run.phase === 'done');
    await remoteAgents?.close();
    await closeOutputs(
      outputs.filter((output) => !conclusion || !last.includes(output)),
      conclusion?.outcome,
      log,
    );
  }
  if (run.droppedSamples > 0) {
    const message = `The outputs could not keep up, so ${run.droppedSamples} samples were left out of them. The summary has them all.`;
    log({ level: 'warning', message });
  }

  let printedSummary: boolean;
  try {
    conclusion.comparison = compare?.(conclusion.ending);
    printedSummary = await deliverSummary(conclusion.summary, run, engine, terminal, source.name, noteUnwritten);
    conclusion.writeReports(last);
    recording?.end(conclusion.ending);
  } finally {
    await closeOutputs(last, conclusion.outcome, log);
  }
  // Standard output belongs to the script if it writes its own summary.
  const stream = printedSummary ? process.stdout : process.stderr;
  if (conclusion.comparison !== undefined) terminal.write(stream, conclusion.comparison.text(terminal.style(stream)));
  const { outcome } = conclusion;
  showVerdict(outcome, printedSummary, terminal, log);
  return outcome.verdict.exitCode as ExitCode;
}
