import { ExitCode, invalid } from '../../base/failure.ts';
import { CHANNELS, type FollowUpSettings } from '../../notify/settings.ts';
import { integer } from '../../options/readers.ts';
import { OPTIONS } from '../../options/table.ts';
import { readHistory, readText } from '../../suite/history/files.ts';
import { analyse } from '../../trend/analyse.ts';
import { historyOf, type Source } from '../../trend/history.ts';
import { newsOf } from '../../trend/news.ts';
import { trendHtml } from '../../trend/show-html.ts';
import { trendMarkdown, trendText } from '../../trend/show-text.ts';
import type { Command } from '../command.ts';
import { followUpFlags, followUpOf } from '../follow-up-flags.ts';
import { destinationOf, type Format, formatFlags, jsonText, readFlag } from '../formats.ts';

const FORMATS: Format[] = ['text', 'markdown', 'html', 'json'];
const [USUAL_RUNS, MAX_RUNS] = [52, 200];
const MAX_CSV_BYTES = 16 * 2 ** 20;

async function sourceOf(csv: string | undefined, config: string | undefined): Promise<[Source, FollowUpSettings]> {
  const loadSuite = async () => (await import('../../suite/file/read.ts')).loadSuite(config);
  if (csv !== undefined) {
    const { sourceOfCsv } = await import('../../trend/from-csv.ts');
    return [sourceOfCsv(readText(csv, MAX_CSV_BYTES), csv), config === undefined ? {} : (await loadSuite()).followUp];
  }
  const [suite, { sourceOfSuite }] = [await loadSuite(), await import('../../trend/from-suite.ts')];
  return [sourceOfSuite(suite, readHistory(suite.history)), suite.followUp];
}

export const trendCommand: Command = {
  usage: 'loadwright trend [flags]',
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
      { flag: 'csv', value: 'FILE', help: 'read this instead, with the columns date,target,scenario,metric,value' },
    ],
    [
      'subject',
      { flag: 'subject', value: 'NAME', repeat: 'whole', help: "a target of yours (default: the suite's own)" },
    ],
    ['last', { flag: 'last', value: 'N', help: `how many of the latest runs count (default: ${USUAL_RUNS})` }],
    ['minEffect', { flag: 'min-effect', value: 'PERCENT', help: 'the smallest change that counts (default: 10%)' }],
    ...formatFlags(FORMATS),
    ...followUpFlags(CHANNELS),
    ['pullRequest', { flag: 'pull-request', value: 'NUMBER', help: "the one to comment on (default: the workflow's)" }],
  ],
  examples: [
    'loadwright trend',
    'loadwright trend --csv weekly.csv --subject our-server -o trend.html',
    'loadwright trend --follow-up',
    'loadwright trend --follow-up=issue,slack --dry-run',
  ],

  async run(args) {
    const { flags, operands } = args;
    if (operands.length > 0)
      throw invalid(
        `trend takes no "${operands[0]}". Name a file with --csv FILE or --config FILE, and channels with --follow-up=issue,slack.`,
      );
    const [csv, config] = [flags.get('csv'), flags.get('config')] as (string | undefined)[];
    const { format, style, write } = destinationOf({ flags, operands: [csv ?? [], config ?? []].flat() }, FORMATS);
    const minEffect = readFlag(flags.get('minEffect'), 'min-effect', OPTIONS.minEffect.read);
    const last = readFlag(flags.get('last'), 'last', integer(5, MAX_RUNS)) ?? USUAL_RUNS;
    const [source, settings] = await sourceOf(csv, config);
    const isStdoutTaken = format !== 'text' && (flags.get('output') ?? '-') === '-';
    const followUp = followUpOf(args, CHANNELS, settings, isStdoutTaken ? process.stderr : process.stdout);

    const history = historyOf(source, (flags.get('subject') ?? []) as string[], last);
    const trend = analyse(history, minEffect);
    if (format === 'text') write(trendText(trend, style));
    else write(format === 'json' ? jsonText(trend) : format === 'html' ? trendHtml(trend) : trendMarkdown(trend));
    const failed = (await followUp?.tell(newsOf(history, trend))) ?? [];
    if (trend.verdict === 'regressed' || trend.verdict === 'failing') return ExitCode.thresholds;
    return failed.length > 0 ? ExitCode.invalidOptions : ExitCode.passed;
  },
};
