import { ExitCode, invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import { shownPath } from '../../base/text.ts';
import { boolean, integer, list, oneOf, type Reader, text } from '../../options/readers.ts';
import { OPTIONS } from '../../options/table.ts';
import { documentMarkdown, documentText } from '../../render/document.ts';
import { loadSuite, MAX_REPEATS, SUITE_FILE } from '../../suite/file/read.ts';
import { RAW_FORMATS, type Suite } from '../../suite/file/suite.ts';
import { since } from '../../suite/file/values.ts';
import { readHistory } from '../../suite/history/files.ts';
import type { SuiteRun } from '../../suite/history/format.ts';
import { type Plan, planSuite } from '../../suite/plan/plan.ts';
import { planOutputs, planSection } from '../../suite/plan/show.ts';
import { reportCsv, reportMarkdown, reportText } from '../../suite/report/documents.ts';
import { reportHtml } from '../../suite/report/html.ts';
import { reportFor } from '../../suite/report/standings.ts';
import { manifestOf } from '../../suite/run/manifest.ts';
import { fingerprintOf } from '../../suite/run/progress.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { type Destination, destinationOf, type Format, formatFlags, jsonText, readFlag } from '../formats.ts';
import { initSuite } from './suite-init.ts';
import { runSuite, tellGitHub } from './suite-run.ts';

type Args = Arguments<string>;

const PLAN_FORMATS: Format[] = ['text', 'markdown', 'json', 'github'];
const REPORT_FORMATS: Format[] = ['text', 'markdown', 'html', 'csv', 'json'];

const FLAGS: FlagTable<string> = [
  ['config', { flag: 'config', short: 'c', value: 'FILE', help: `the suite file (default: ${SUITE_FILE})` }],
  ['targets', { flag: 'targets', value: 'LIST', repeat: 'commas', help: 'plan, run: these, whatever has changed' }],
  ['force', { flag: 'force', help: 'plan, run: every target; init: replace the workflow' }],
  ['since', { flag: 'since', value: 'TIME', help: 'plan, run: the window, such as 7d, or last-run' }],
  ['profile', { flag: 'profile', value: 'NAME', help: 'light, medium, heavy, or one of the file' }],
  ['scenarios', { flag: 'scenarios', value: 'LIST', repeat: 'commas', help: 'run: only these scenarios' }],
  ['repeats', { flag: 'repeats', value: 'N', help: "run: instead of the file's number" }],
  ['raw', { flag: 'raw', value: 'LIST', repeat: 'commas', help: 'run: also keep every sample, as json or csv' }],
  ['restart', { flag: 'restart', help: 'run: start anew instead of resuming an interrupted run' }],
  ['failOn', { flag: 'fail-on', value: 'LIST', repeat: 'commas', help: 'run: the doubts that fail a target of ours' }],
  ['noHistory', { flag: 'no-history', help: 'run: do not record the run' }],
  ...formatFlags([...REPORT_FORMATS, 'github']),
];

/** A workflow passes an empty input for "not set". */
const flagOf = <T>({ flags }: Args, key: string, read: Reader<T>): T | undefined =>
  readFlag(flags.get(key) || undefined, FLAGS.find(([each]) => each === key)![1].flag!, read);

const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

const suiteOf = (args: Args): Suite => loadSuite(flagOf(args, 'config', text));

const outputOf = (args: Args, suite: Suite, formats: Format[]): Destination =>
  destinationOf({ ...args, operands: [suite.file] }, formats);

const planOf = (args: Args, suite: Suite, history: readonly SuiteRun[]): Plan =>
  planSuite(suite, history, {
    profile: flagOf(args, 'profile', oneOf(namesOf(suite.profiles))) ?? suite.profile,
    since: flagOf(args, 'since', since) ?? suite.window,
    force: flagOf(args, 'force', boolean) ?? false,
    targets: flagOf(args, 'targets', list(oneOf(namesOf(suite.targets)))) ?? [],
  });

function plan(args: Args): ExitCode {
  const suite = suiteOf(args);
  const { format, style, write } = outputOf(args, suite, PLAN_FORMATS);
  const planned = planOf(args, suite, readHistory(suite.history));
  const sections = [planSection(planned)];
  if (format === 'github') write(planOutputs(planned));
  else {
    tellGitHub('GITHUB_OUTPUT', planOutputs(planned));
    if (format === 'json') write(jsonText(planned));
    else write(format === 'markdown' ? documentMarkdown(sections) : documentText(sections, style));
  }
  return ExitCode.passed;
}

async function run(args: Args): Promise<ExitCode> {
  const given = suiteOf(args);
  const suite = {
    ...given,
    raw: [...new Set([...given.raw, ...(flagOf(args, 'raw', list(oneOf(RAW_FORMATS))) ?? [])])],
  };
  const { style, write } = outputOf(args, suite, ['text']);
  const chosen = flagOf(args, 'scenarios', list(oneOf(namesOf(suite.scenarios)))) ?? [];
  const scenarios = namesOf(suite.scenarios).filter((name) => chosen.length === 0 || chosen.includes(name));
  const repeats = flagOf(args, 'repeats', integer(1, MAX_REPEATS)) ?? suite.repeats;
  const [restart = false, noHistory] = ['restart', 'noHistory'].map((key) => flagOf(args, key, boolean));
  const failOn = flagOf(args, 'failOn', OPTIONS.failOn.read);
  const history = readHistory(suite.history);
  const planned = planOf(args, suite, history);
  write(`${documentText([planSection(planned)], style)}\n`);
  if (!planned.run) return ExitCode.passed;
  const manifest = { ...manifestOf(suite, planned, scenarios, repeats), failOn };
  const fingerprint = fingerprintOf(suite, manifest, planned.uncommitted);
  return runSuite(suite, history, { manifest, fingerprint, restart, record: !noHistory, style });
}

function report(args: Args): ExitCode {
  const suite = suiteOf(args);
  const { format, style, write } = outputOf(args, suite, REPORT_FORMATS);
  const history = readHistory(suite.history);
  const [name = ''] = args.operands;
  const profile = flagOf(args, 'profile', text);
  const found = history.findLast(
    ({ id, manifest }) =>
      (id.startsWith(name) || manifest.sha?.startsWith(name)) &&
      manifest.profile.name === (profile ?? manifest.profile.name),
  );
  if (found === undefined) {
    const which = `${name && ` ${name}`}${profile === undefined ? '' : ` with the profile ${profile}`}`;
    const fix = history.length === 0 ? 'Make one: loadwright suite run' : `The newest is ${history.at(-1)!.id}.`;
    throw invalid(`There is no run${which} in ${shownPath(suite.history)}. ${fix}`);
  }
  const standings = reportFor(suite, found, history);
  const writers = { markdown: reportMarkdown, html: reportHtml, csv: reportCsv, json: jsonText };
  write(format === 'text' ? reportText(standings, style) : writers[format as keyof typeof writers](standings));
  return ExitCode.passed;
}

const CHOOSING = ['targets', 'force', 'since', 'profile'];
const WRITING = ['format', 'json', 'output'];

const ACTIONS: Record<string, { flags: string[]; operands?: number; run(args: Args): ExitCode | Promise<ExitCode> }> = {
  init: { flags: ['force'], run: (args) => initSuite(flagOf(args, 'config', text), !!flagOf(args, 'force', boolean)) },
  plan: { flags: [...CHOOSING, ...WRITING], run: plan },
  run: { flags: [...CHOOSING, 'scenarios', 'repeats', 'raw', 'restart', 'failOn', 'noHistory'], run },
  report: { flags: ['profile', ...WRITING], operands: 1, run: report },
};

const USAGE = 'loadwright suite init | plan | run | report [RUN] [flags]';

export const suiteCommand: Command = {
  usage: USAGE,
  flags: FLAGS,
  examples: [
    'loadwright suite init',
    'loadwright suite plan --since 14d',
    'loadwright suite run --targets ours,keycloak --profile heavy',
    'loadwright suite report -o report.html',
  ],

  async run({ flags, operands: [name, ...operands] }) {
    if (name === undefined) throw invalid(`An action is missing. Expected: ${USAGE}`);
    if (!Object.hasOwn(ACTIONS, name))
      throw invalid(`suite has no action "${name}".${suggestion(name, Object.keys(ACTIONS))}`);
    const action = ACTIONS[name]!;
    const extra = operands.find((each, index) => index >= (action.operands ?? 0) || /\.ya?ml$/.test(each));
    if (extra !== undefined) throw invalid(`suite ${name} does not take "${extra}". Name a suite file with --config.`);
    const stray = FLAGS.find(([key]) => flags.has(key) && ![...action.flags, 'config', 'noColor'].includes(key));
    if (stray !== undefined) throw invalid(`--${stray[1].flag} does not apply to suite ${name}. Leave it out.`);
    return action.run({ flags, operands });
  },
};
