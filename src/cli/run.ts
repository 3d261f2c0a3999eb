import { ExitCode, invalid } from '../base/failure.ts';
import { splitPair } from '../base/text.ts';
import { readSource } from '../compiler/bundle.ts';
import { compile } from '../compiler/compile.ts';
import { Session } from '../engine/session.ts';
import { TestRun } from '../engine/test-run.ts';
import { verdictOf } from '../engine/verdict.ts';
import type { SampleChunk } from '../metrics/samples.ts';
import { CATALOG } from '../modules/catalog.ts';
import { configLayer, environmentLayer, flagLayer, scriptLayer } from '../options/layers.ts';
import { mergeLayers, resolveOptions } from '../options/resolve.ts';
import { OPTION_SPECS, type OptionKey, type OptionValues } from '../options/table.ts';
import { openOutputs } from '../outputs/registry.ts';
import { banner } from '../report/progress.ts';
import type { Command } from './command.ts';
import { createLog } from './logger.ts';
import { ProgressDisplay } from './progress-display.ts';
import { onInterrupt } from './signals.ts';
import { checkExportPath, deliverSummary } from './summary-delivery.ts';
import { Terminal } from './terminal.ts';

export const runCommand: Command<OptionKey> = {
  usage: 'loadwright run [flags] SCRIPT',
  flags: OPTION_SPECS,
  examples: [
    'loadwright run script.js',
    'loadwright run --vus 50 --duration 1m script.js',
    'loadwright run --stage 30s:100 --stage 5m:100 --stage 30s:0 script.ts',
    'loadwright run -e BASE_URL=http://127.0.0.1:3456 --out json=samples.json - < script.js',
  ],

  async run({ flags, operands }) {
    if (operands.length !== 1) {
      const got = operands.length === 0 ? '' : `, but got ${operands.length}: ${operands.join(' ')}`;
      throw invalid(`run needs one script, or - for standard input${got}. See loadwright run --help.`);
    }
    const above = [environmentLayer(process.env), flagLayer(flags)];
    const config = configLayer(mergeLayers(above).config, process.env);
    // How to log and what goes into __ENV must be known before the script can say anything.
    const early = mergeLayers([config, ...above]);
    const env = scriptEnvironment(early);
    const terminal = new Terminal();
    terminal.noColor = early.noColor;
    const log = createLog(early, terminal);
    const warn = (message: string): void => log({ level: 'warning', message });
    const source = await readSource(operands[0]!, warn);

    const session = new Session(log);
    const stopListening = onInterrupt((signal) => {
      log({
        level: 'warning',
        message: 'Stopping. Teardown and the summary still run; press Ctrl-C again to exit at once.',
      });
      session.stop(ExitCode.interrupted, `the test was interrupted by ${signal}`);
    });
    try {
      const program = await compile(source, CATALOG, warn);
      const inspection = await session.inspect(program, env, { ...early, scenarios: {} });
      const script = scriptLayer(JSON.parse(inspection.options ?? 'null'), source.name);
      const resolved = resolveOptions([config, script, ...above]);
      for (const message of resolved.warnings) warn(message);
      return await execute(new TestRun(session, inspection, resolved, source.name), session, terminal, source.name);
    } finally {
      await session.close();
      stopListening();
    }
  },
};

function scriptEnvironment({ env, includeSystemEnvVars }: OptionValues): Record<string, string> {
  const given = env.map((pair) => {
    const [name, value] = splitPair(pair);
    if (name === '') throw invalid(`--env: expected NAME=VALUE, but got "${pair}".`);
    return [name, value];
  });
  return { ...(includeSystemEnvVars && process.env), ...Object.fromEntries(given) };
}

async function execute(run: TestRun, session: Session, terminal: Terminal, script: string): Promise<ExitCode> {
  const { options } = run;
  const { log } = session;
  const style = terminal.style(process.stdout);
  const print = (text: string): void => terminal.write(process.stdout, text);
  if (options.summaryExport) checkExportPath(options.summaryExport);
  const outputs = openOutputs(options.out, { thresholds: options.thresholds, writeStdout: print }, log);
  const onSamples = (chunk: SampleChunk): void => {
    for (const output of outputs) output.addSamples(chunk);
  };

  const descriptions = outputs.map(({ description }) => description);
  if (!options.quiet) print(banner(script, descriptions, run.plan, style));
  const display = options.quiet ? undefined : new ProgressDisplay(run, terminal);
  try {
    await run.execute(outputs.length > 0 ? onSamples : undefined, () => display?.tick());
  } finally {
    display?.close(run.phase === 'done');
    for (const message of outputs.flatMap((output) => output.close() ?? [])) log({ level: 'error', message });
  }
  if (run.droppedSamples > 0) {
    const message = `The outputs could not keep up, so ${run.droppedSamples} samples were left out of them. The summary has them all.`;
    log({ level: 'warning', message });
  }

  const printedSummary = await deliverSummary(run, session, terminal);
  const cause = verdictOf(session, run);
  if (cause !== null) log({ level: 'error', message: cause.message });
  else if (printedSummary && options.thresholds.length > 0)
    print(`  ${style.green('✓')} No threshold was crossed.\n\n`);
  return cause?.exitCode ?? ExitCode.passed;
}
