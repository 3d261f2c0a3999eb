import { createHash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode, Failure, invalid } from '../../base/failure.ts';
import { plural } from '../../base/text.ts';
import { Bisection } from '../../bisect/bisection.ts';
import { Journal } from '../../bisect/journal.ts';
import type { Outcome } from '../../bisect/outcome.ts';
import { outcomeSections } from '../../bisect/show.ts';
import { historyPath } from '../../history/database.ts';
import { oneOf } from '../../options/readers.ts';
import type { Servers } from '../../revisions/servers.ts';
import type { Arguments } from '../arguments.ts';
import type { Command } from '../command.ts';
import { type Format, formatFlags, isOn, readFlag } from '../formats.ts';
import { REVISION_FLAGS, serversOf, tellerOf } from '../revision-flags.ts';
import { outputOf } from '../run/paired-output.ts';
import { PAIRED_FLAGS, PAIRED_SCRIPT_FLAGS, type Pairs, withPairs } from '../run/paired-script.ts';
import { isScriptFlag } from '../run/script-flags.ts';

const FORMATS: Format[] = ['text', 'markdown', 'json'];
/** The flags that have no bearing on what a run finds. The commits count by their SHAs. */
const INCIDENTAL = 'good bad state restart failOn logs format json output noColor quiet verbose logFormat'.split(' ');

function journalOf({ flags }: Arguments<string>, { script }: Pairs, commits: string[]): Journal {
  const given = [...flags].filter(([key]) => !INCIDENTAL.includes(key)).sort(([a], [b]) => (a < b ? -1 : 1));
  const identity = JSON.stringify([process.cwd(), commits, given, script.bundled.code]);
  const fingerprint = createHash('sha256').update(identity).digest('hex');
  const usual = join(dirname(historyPath(process.env)), 'bisections', `${fingerprint.slice(0, 16)}.json`);
  return new Journal(String(flags.get('state') || usual), fingerprint, isOn(flags.get('restart')));
}

async function bisect(args: Arguments<string>, pairs: Pairs, servers: Servers): Promise<Outcome> {
  const { flags } = args;
  const { project } = servers.builds;
  const { say, signal } = tellerOf(pairs);
  const good = project.revision(String(flags.get('good')), '--good').sha;
  const bad = project.revision(String(flags.get('bad') || 'HEAD'), '--bad').sha;
  const count = project.path(good, bad).length - 1;
  const journal = journalOf(args, pairs, [good, bad]);
  const runs = 2 + Math.ceil(Math.log2(count)) + Number(count > 1);
  say(
    `Searching ${plural(count, 'commit')}, in about ${runs} runs of up to ${formatDuration(pairs.settings.duration)}.`,
  );
  if (journal.resumed > 0) say(`Resuming the interrupted search, after ${plural(journal.resumed, 'run')}.`);
  const metric = flags.get('metric')?.toString();
  try {
    const outcome = await new Bisection({ good, bad, metric, servers, journal, signal, say, run: pairs.run }).run();
    journal.finish();
    return outcome;
  } catch (error) {
    if (journal.steps.length + journal.resumed === 0) journal.finish();
    throw signal.aborted
      ? new Failure(ExitCode.interrupted, 'Interrupted. The same command resumes the search.')
      : error;
  }
}

export const bisectCommand: Command = {
  usage: 'loadwright bisect [flags] SCRIPT',
  flags: [
    ['good', { flag: 'good', value: 'REF', help: 'a commit without the regression' }],
    ['bad', { flag: 'bad', value: 'REF', help: 'a later commit with it (default: HEAD)' }],
    ...REVISION_FLAGS,
    ['metric', { flag: 'metric', value: 'NAME', help: 'the one to follow (default: the most clearly regressed)' }],
    ...PAIRED_FLAGS,
    ['state', { flag: 'state', value: 'FILE', help: 'where the runs so far are kept (default: beside the history)' }],
    ['restart', { flag: 'restart', help: 'start anew instead of resuming an interrupted search' }],
    ['failOn', { flag: 'fail-on', value: 'range', help: 'exit 99 if the answer is a range of commits' }],
    ...formatFlags(FORMATS).filter(([key]) => !isScriptFlag(key)),
    ...PAIRED_SCRIPT_FLAGS,
  ],
  examples: [
    "loadwright bisect script.js --good v1.4.0 --build 'npm ci' --start 'node server.js'",
    "loadwright bisect script.js --good main~50 --bad main --build make --start './server --port $PORT' -d 30s",
  ],

  run(args) {
    const { flags } = args;
    if (!flags.get('good')) throw invalid('bisect needs --good REF, a commit without the regression.');
    const output = outputOf(args, FORMATS);
    const failsOnRange = readFlag(flags.get('failOn'), 'fail-on', oneOf(['range'])) !== undefined;

    return withPairs('bisect', args, { restarts: true }, async (pairs) => {
      const servers = serversOf(args, pairs);
      const outcome = await bisect(args, pairs, servers).finally(() => servers.builds.close());
      output.deliver(pairs.script.terminal, { sections: outcomeSections(outcome), json: outcome });
      if (outcome.verdict === 'unconfirmed') return ExitCode.markedFailed;
      return outcome.verdict === 'range' && failsOnRange ? ExitCode.thresholds : ExitCode.passed;
    });
  },
};
