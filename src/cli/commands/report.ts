import { ExitCode, invalid } from '../../base/failure.ts';
import { openRun } from '../../history/lookup.ts';
import { oneOf } from '../../options/readers.ts';
import { OPTIONS } from '../../options/table.ts';
import { documentMarkdown, documentText } from '../../render/document.ts';
import { exportedJson, exportedSections } from '../../report/exported-summary.ts';
import { recordJson, runSection } from '../../report/stored-runs.ts';
import { resultsMarkdown } from '../../report/summary-markdown.ts';
import { summaryText } from '../../report/summary-text.ts';
import { timelinesJson } from '../../report/timelines-json.ts';
import type { ExportedSummary } from '../../results/import/k6-summary.ts';
import type { KeptRun } from '../../results/read-file.ts';
import type { RunRecord } from '../../results/record.ts';
import type { Arguments, FlagTable } from '../arguments.ts';
import type { Command } from '../command.ts';
import { type Destination, destinationOf, type Format, formatFlags, jsonText, readFlag } from '../formats.ts';

const FORMATS: Format[] = ['text', 'html', 'markdown', 'json'];

export const REPORT_FLAGS: FlagTable<string> = [
  ...formatFlags(FORMATS),
  ['summaryMode', { flag: 'summary-mode', value: 'MODE', help: "compact, full or legacy (default: the run's)" }],
  ['summaryTrendStats', OPTIONS.summaryTrendStats],
  ['summaryTimeUnit', OPTIONS.summaryTimeUnit],
];

function renderExported(summary: ExportedSummary, { format, style }: Destination): string {
  if (format === 'json') return jsonText(exportedJson(summary));
  const sections = exportedSections(summary);
  return format === 'markdown' ? documentMarkdown(sections) : documentText(sections, style);
}

function renderRecord(record: RunRecord, { format, style }: Destination): string {
  if (format === 'json') return jsonText({ ...recordJson(record), timelines: timelinesJson(record) });
  if (format === 'markdown')
    return `${documentMarkdown([runSection(record)])}\n${resultsMarkdown(record.summary(true))}`;
  const { mode } = record.header.summary;
  return documentText([runSection(record)], style) + summaryText(record.summary(mode === 'full'), mode, style);
}

/** The flags are checked before the run is read, which can take long. */
export async function report(args: Arguments<string>, open: () => Promise<KeptRun>): Promise<ExitCode> {
  const destination = destinationOf(args, FORMATS);
  const { flags } = args;
  const mode = readFlag(flags.get('summaryMode'), 'summary-mode', oneOf(['compact', 'full', 'legacy']));
  const trendStats = readFlag(flags.get('summaryTrendStats'), 'summary-trend-stats', OPTIONS.summaryTrendStats.read);
  const timeUnit = readFlag(flags.get('summaryTimeUnit'), 'summary-time-unit', OPTIONS.summaryTimeUnit.read);
  const run = await open();
  if ('file' in run) {
    if (mode ?? trendStats ?? timeUnit)
      console.error(`warning: ${run.file} is a summary, so the --summary flags have no effect.`);
  } else {
    const own = run.header.summary;
    run.header.summary = {
      ...own,
      mode: mode ?? own.mode,
      trendStats: trendStats ?? own.trendStats,
      timeUnit: timeUnit ?? own.timeUnit,
    };
  }
  if (destination.format === 'html') destination.write((await import('../../report/page/report.ts')).renderReport(run));
  else destination.write('file' in run ? renderExported(run, destination) : renderRecord(run, destination));
  return ExitCode.passed;
}

export const reportCommand: Command = {
  usage: 'loadwright report [flags] FILE|ID',
  flags: REPORT_FLAGS,
  examples: [
    'loadwright report run.lwrun',
    'loadwright report last -o report.html',
    'loadwright report k6-samples.json.gz --summary-trend-stats "med,p(99.9)"',
    'loadwright report summary.json --format markdown',
  ],

  run(args) {
    const [name, ...more] = args.operands;
    if (name === undefined || more.length > 0)
      throw invalid('report needs one file or history id. See loadwright report --help.');
    return report(args, () => openRun(name, process.env));
  },
};
