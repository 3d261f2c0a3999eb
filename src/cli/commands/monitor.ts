import { resolve } from 'node:path';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode, Failure, invalid } from '../../base/failure.ts';
import { redactUrl } from '../../base/redaction.ts';
import { printable } from '../../base/text.ts';
import { problemOf, withChildRun } from '../../child-run/run.ts';
import { type Check, checkOf, checkWithoutRun } from '../../monitor/check.ts';
import { alertOf, newsOf } from '../../monitor/news.ts';
import { pruned } from '../../monitor/prune.ts';
import { afterCheck, readState, saveState, statePath } from '../../monitor/state.ts';
import { ticks } from '../../monitor/ticks.ts';
import type { Channel } from '../../notify/settings.ts';
import { integer, positiveDuration } from '../../options/readers.ts';
import { OPTION_SPECS } from '../../options/table.ts';
import type { Arguments } from '../arguments.ts';
import type { Command } from '../command.ts';
import { followUpFlags, followUpOf } from '../follow-up-flags.ts';
import { isOn, readFlag } from '../formats.ts';
import { onInterrupt } from '../signals.ts';
import { Terminal } from '../terminal.ts';

const CHANNELS: Channel[] = ['issue', 'slack'];
const MIN_INTERVAL = 1000;

/** The flags of `run` among those given, as a command line. */
const runFlagsOf = ({ flags }: Arguments<string>): string[] =>
  OPTION_SPECS.flatMap(([key, { flag }]) => [flags.get(key) ?? []].flat().map((value) => `--${flag}=${value}`));

/**
 * One run, in a process of its own, so that months of them leak nothing. Undefined if it was stopped. If it `isFirst`
 * and the script does not even start, that is the user's to mend, and is thrown.
 */
function checkOnce(script: string, args: string[], signal: AbortSignal, isFirst: boolean): Promise<Check | undefined> {
  const time = new Date().toISOString();
  return withChildRun(script, { args, signal }, (ended) => {
    if (signal.aborted) return undefined;
    if (ended.record !== undefined) return checkOf(time, ended.record);
    if (!isFirst) return checkWithoutRun(time, problemOf(ended));
    const { scriptError, invalidOptions } = ExitCode;
    throw new Failure(ended.exitCode === scriptError ? scriptError : invalidOptions, problemOf(ended));
  });
}

const warn = (message: string): void => console.error(`warning: ${message}`);

export const monitorCommand: Command = {
  usage: 'loadwright monitor [flags] [flags of run] SCRIPT',
  flags: [
    ['every', { flag: 'every', value: 'DURATION', help: 'from the start of one check to the next (default: 1m)' }],
    ['count', { flag: 'count', value: 'N', help: 'stop after this many checks (default: go on until Ctrl-C)' }],
    [
      'confirm',
      { flag: 'confirm', value: 'N', help: 'checks in a row that it takes to change the verdict (default: 1)' },
    ],
    ['monitorName', { flag: 'name', value: 'NAME', help: 'what alerts call the service (default: the script)' }],
    ...followUpFlags(CHANNELS),
    ...OPTION_SPECS.map(([key, spec]) => [key, { ...spec, help: undefined }] as const),
  ],
  examples: [
    'loadwright monitor script.js --every 1m',
    'loadwright monitor script.js --every 30s --confirm 3 --name shop --follow-up=slack',
    'loadwright monitor script.js -e BASE_URL=http://127.0.0.1:3456 --count 1 --follow-up',
  ],

  async run(args) {
    const { flags, operands } = args;
    const [script] = operands;
    if (script === undefined || script === '-' || operands.length > 1)
      throw invalid('monitor needs one script, in a file. See loadwright monitor --help.');
    const every = readFlag(flags.get('every'), 'every', positiveDuration) ?? 60_000;
    if (every < MIN_INTERVAL) throw invalid('--every: the shortest is 1s. Give a unit, as in 30s or 5m.');
    const count = readFlag(flags.get('count'), 'count', integer(1)) ?? Number.POSITIVE_INFINITY;
    const confirm = readFlag(flags.get('confirm'), 'confirm', integer(1)) ?? 1;
    const name = String(flags.get('monitorName') || redactUrl(script));
    const followUp = followUpOf(args, CHANNELS, {}, process.stdout);
    followUp?.check();

    const path = statePath(process.env, flags.has('monitorName') ? [name] : [resolve(script), flags.get('env')]);
    const terminal = new Terminal();
    terminal.noColor = isOn(flags.get('noColor'));
    const style = terminal.style(process.stdout);
    const stop = new AbortController();
    const stopListening = onInterrupt(() => stop.abort());
    let state = readState(path);
    console.log(`Checking ${printable(name)} every ${formatDuration(every)}. Ctrl-C stops.`);
    for await (const { number, skipped } of ticks(every, count, stop.signal)) {
      if (skipped > 0) warn(`a check took longer than --every, so ${skipped} had to be skipped.`);
      const check = await checkOnce(script, runFlagsOf(args), stop.signal, number === 0);
      if (check === undefined) break;
      const [mark, paint] = check.problem === null ? ['passed', style.green] : ['failed', style.red];
      console.log(
        `${check.time.replace(/\.\d+/, '')}  ${paint(mark)}  ${printable([check.figures, check.problem].filter(Boolean).join('; '))}`,
      );
      const earlier = state.verdict;
      state = afterCheck(state, check, confirm);
      if (state.verdict !== earlier) console.log(style.bold(printable(`ALERT: ${alertOf(name, state)}`)));
      // A channel that could not be reached is still behind after the next check, and is tried again.
      const behind = followUp?.channels.filter((channel) => state.told[channel] !== state.verdict) ?? [];
      const failed = (await followUp?.tell(newsOf(name, state), behind)) ?? [];
      for (const channel of behind) if (!failed.includes(channel)) state.told[channel] = state.verdict;
      if (isOn(flags.get('dryRun'))) continue;
      state = await pruned(state, process.env, warn);
      saveState(path, state, warn);
    }
    stopListening();
    return state.verdict === 'failing' && !stop.signal.aborted ? ExitCode.thresholds : ExitCode.passed;
  },
};
