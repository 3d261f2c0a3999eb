import { ExitCode, Failure, invalid } from '../../base/failure.ts';
import { CHANNELS, type FollowUpSettings } from '../../notify/settings.ts';
import { integer, list, oneOf } from '../../options/readers.ts';
import { OPTIONS } from '../../options/table.ts';
import { analyse } from '../../trend/analyse.ts';
import { historyOf, type Source, USUAL_RUNS } from '../../trend/history.ts';
import { newsOf } from '../../trend/news.ts';
import { isCreeping, isUnconfirmed } from '../../trend/result.ts';
import { trendHtml } from '../../trend/show-html.ts';
import { trendMarkdown, trendText } from '../../trend/show-text.ts';
import type { Command } from '../command.ts';
import { followUpFlags, followUpOf } from '../follow-up-flags.ts';
import { destinationOf, type Format, formatFlags, jsonText, readFlag } from '../formats.ts';
import { type File, filesOf, isFiles, sourceOfFileList, sourceOfSuiteHistory, sourceOfTest } from '../trend-sources.ts';

const FORMATS: Format[] = ['text', 'markdown', 'html', 'json'];
const MAX_RUNS = 200;
/** They go by the findings, since the verdict names only the weightiest. */
const FAIL_ON = { creeping: isCreeping, unconfirmed: isUnconfirmed };
const DOUBTS = Object.keys(FAIL_ON) as (keyof typeof FAIL_ON)[];

/** With anything else to read, a suite only gives the settings of the follow-up. */
async function sourceOf(
  given: readonly string[],
  files: readonly File[],
  config: string | undefined,
  last: number,
): Promise<[Source, FollowUpSettings]> {
  const suites = () => import('../../suite/file/read.ts');
  if (given.length > 0) {
    const source = await (files.length > 0 ? sourceOfFileList(files, given, last) : sourceOfTest(given[0]!, last));
    return [source, config === undefined ? {} : (await suites()).loadSuite(config).followUp];
  }
  const { findSuiteFile, loadSuite, SUITE_FILE } = await suites();
  if (config === undefined && findSuiteFile() === undefined)
    throw invalid(
      `There is no ${SUITE_FILE} here. Name a suite with --config FILE, a script whose runs are in the history, or a folder of summaries.`,
    );
  const suite = loadSuite(config);
  return [await sourceOfSuiteHistory(suite), suite.followUp];
}

export const trendCommand: Command = {
  usage: 'loadwright trend [flags] [SCRIPT | FOLDER | FILE...]',
  flags: [
    [
      'config',
      {
        flag: 'config',
        short: 'c',
        value: 'FILE',
        help: 'the suite whose history is read (default: loadwright.suite.yaml)',
      },
    ],
    [
      'csv',
      {
        flag: 'csv',
        value: 'FILE',
        help: "read a suite's CSV, or one with the columns date,target,scenario,metric,value",
      },
    ],
    [
      'subject',
      { flag: 'subject', value: 'NAME', repeat: 'whole', help: "a target of yours (default: the suite's own)" },
    ],
    ['last', { flag: 'last', value: 'N', help: `how many of the latest runs count (default: ${USUAL_RUNS})` }],
    ['minEffect', { flag: 'min-effect', value: 'PERCENT', help: 'the smallest change that counts (default: 10%)' }],
    [
      'failOn',
      { flag: 'fail-on', value: 'LIST', repeat: 'commas', help: `also exit 99 on these: ${DOUBTS.join(', ')}` },
    ],
    ...formatFlags(FORMATS),
    ...followUpFlags(CHANNELS),
    ['pullRequest', { flag: 'pull-request', value: 'NUMBER', help: "the one to comment on (default: the workflow's)" }],
  ],
  examples: [
    'loadwright trend',
    'loadwright trend script.js --fail-on creeping,unconfirmed',
    'loadwright trend summaries/',
    'loadwright trend --csv weekly.csv --subject our-server -o trend.html',
    'loadwright trend --follow-up',
    'loadwright trend --follow-up=issue,slack --dry-run',
  ],

  async run(args) {
    const { flags, operands } = args;
    const [csv, config] = [flags.get('csv'), flags.get('config')] as (string | undefined)[];
    const given = [csv ?? [], operands].flat();
    const stray = given.length > 1 ? operands.find((name) => !isFiles(name)) : undefined;
    if (stray !== undefined)
      throw invalid(
        `trend reads one test, or files, and "${stray}" is no file of results. Name channels with --follow-up=issue,slack.`,
      );
    const files = csv !== undefined || given.some(isFiles) ? filesOf(given, csv !== undefined) : [];
    const read = [...files.map(({ path }) => path), ...operands, config ?? []].flat();
    const { format, style, write } = destinationOf({ flags, operands: read }, FORMATS);
    const failOn = readFlag(flags.get('failOn'), 'fail-on', list(oneOf(DOUBTS))) ?? [];
    const minEffect = readFlag(flags.get('minEffect'), 'min-effect', OPTIONS.minEffect.read);
    const last = readFlag(flags.get('last'), 'last', integer(5, MAX_RUNS)) ?? USUAL_RUNS;
    const [source, settings] = await sourceOf(given, files, config, last);
    const isStdoutTaken = format !== 'text' && (flags.get('output') ?? '-') === '-';
    const followUp = followUpOf(args, CHANNELS, settings, isStdoutTaken ? process.stderr : process.stdout);

    const history = historyOf(source, (flags.get('subject') ?? []) as string[], last);
    const trend = analyse(history, minEffect);
    if (format === 'text') write(trendText(trend, style));
    else write(format === 'json' ? jsonText(trend) : format === 'html' ? trendHtml(trend) : trendMarkdown(trend));
    const failed = (await followUp?.tell(newsOf(history, trend))) ?? [];
    if (trend.verdict === 'regressed' || trend.verdict === 'failing') return ExitCode.thresholds;
    const fatal = failOn.find((kind) => trend.findings.some(FAIL_ON[kind]));
    if (fatal !== undefined) throw new Failure(ExitCode.thresholds, `The trend is ${fatal} (--fail-on ${fatal}).`);
    return failed.length > 0 ? ExitCode.invalidOptions : ExitCode.passed;
  },
};
