import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { formatDuration } from '../../base/duration.ts';
import { ExitCode, Failure, fileProblem, invalid } from '../../base/failure.ts';
import { plural, printable, shownPath } from '../../base/text.ts';
import { endOfLog } from '../../launch/log.ts';
import type { Style } from '../../render/style.ts';
import { amount, percent, time } from '../../report/page/units.ts';
import { lengthOf } from '../../suite/file/profiles.ts';
import type { Suite } from '../../suite/file/suite.ts';
import { saveRun } from '../../suite/history/files.ts';
import type { Manifest, SuiteRun } from '../../suite/history/format.ts';
import { verdictOfSuite } from '../../suite/history/verdict.ts';
import { reportCsv, reportMarkdown, reportText } from '../../suite/report/documents.ts';
import { reportHtml } from '../../suite/report/html.ts';
import { reportFor } from '../../suite/report/standings.ts';
import { OutputFolder, type Progress } from '../../suite/run/progress.ts';
import { type Listener, Runner } from '../../suite/run/runner.ts';
import { saveFile } from '../formats.ts';
import { onInterrupt } from '../signals.ts';
import { SecondLook } from '../suite-control.ts';

const say = (text: string): void => void process.stdout.write(`${text}\n`);

/** Adds to one of the files through which a step of GitHub Actions speaks, if this is one. */
export function tellGitHub(variable: 'GITHUB_OUTPUT' | 'GITHUB_STEP_SUMMARY', text: string): void {
  const path = process.env[variable];
  try {
    if (path) appendFileSync(path, text);
  } catch (error) {
    throw invalid(`Cannot add to ${variable} (${path}): ${fileProblem(error)}.`);
  }
}

const stepsOf = ({ targets, scenarios, repeats }: Manifest): number => targets.length * scenarios.length * repeats;

function listenerFor(progress: Progress, folder: OutputFolder, style: Style): Listener {
  return {
    advanced: () => folder.save(progress),
    measured({ target, scenario, repeat }, { rps, p95, errorRate }) {
      const errors = errorRate > 0 ? style.red(`, ${percent(errorRate)} failed`) : '';
      const count = style.dim(`[${progress.done.length}/${stepsOf(progress.manifest)}]`);
      say(`${count} ${target}, ${scenario}, repeat ${repeat}: ${amount(rps)} req/s, p95 ${time(p95)}${errors}`);
    },
    failed({ target, scenario, message }, log) {
      say(style.red(printable(`${target}${scenario === null ? '' : ` in ${scenario}`} ${message}.`)));
      for (const line of endOfLog(log)) say(style.dim(`  ${line}`));
    },
    noted: (text) => say(style.yellow(text)),
  };
}

export interface RunRequest {
  manifest: Manifest;
  fingerprint: string;
  restart: boolean;
  record: boolean;
  style: Style;
}

function beginOrResume(folder: OutputFolder, { manifest, fingerprint, restart }: RunRequest): Progress {
  const saved = restart ? undefined : folder.savedProgress(fingerprint);
  if (saved !== undefined) {
    say(`Resuming the interrupted run, after ${saved.done.length} of ${stepsOf(manifest)} measurements.`);
    return { ...saved, notes: [...new Set([...saved.notes, 'This run was interrupted and resumed.'])] };
  }
  if (!restart && folder.hasInterruptedRun)
    say('The interrupted run is too old or of other files or flags. Starting anew.');
  const progress = { fingerprint, manifest, done: [], problems: [], notes: [] };
  folder.begin(progress);
  const length = stepsOf(manifest) * (manifest.warmUp + lengthOf(manifest.profile) + manifest.coolDown);
  say(`Taking ${plural(stepsOf(manifest), 'measurement')}, in at least ${formatDuration(length)}.`);
  return progress;
}

function deliver(suite: Suite, run: SuiteRun, history: readonly SuiteRun[], { record, style }: RunRequest): void {
  const report = reportFor(suite, run, history);
  const markdown = reportMarkdown(report);
  const files = { md: markdown, html: reportHtml(report), csv: reportCsv(report) };
  for (const [ending, text] of Object.entries(files)) saveFile(join(suite.output, `report.${ending}`), text);
  say(reportText(report, style));
  say(`Reports: ${shownPath(join(suite.output, 'report'))}.md, .html and .csv`);
  // A run that has measured nothing would only move the next plan's window past its commits.
  if (record && run.results.length > 0) {
    say(`Recorded: ${shownPath(saveRun(suite.history, run))}`);
    tellGitHub('GITHUB_OUTPUT', `recorded=${run.id}\n`);
  }
  tellGitHub('GITHUB_STEP_SUMMARY', `\n${markdown}`);
}

export async function runSuite(suite: Suite, history: readonly SuiteRun[], request: RunRequest): Promise<ExitCode> {
  const folder = new OutputFolder(suite.output);
  const interruption = new AbortController();
  const stopListening = onInterrupt(() => {
    say('Stopping the target.');
    interruption.abort();
  });
  try {
    const progress = beginOrResume(folder, request);
    const measured = await new Runner(
      suite,
      progress,
      listenerFor(progress, folder, request.style),
      interruption.signal,
    ).run();
    const tell = (text: string): void => say(text.split('\n').map(printable).join('\n'));
    // Only a run that is recorded is judged by its history.
    const run =
      measured && (await new SecondLook(suite, history, measured, interruption.signal, tell).take(request.record));
    if (run === undefined) throw new Failure(ExitCode.interrupted, 'Interrupted. The same command resumes the run.');
    deliver(suite, run, history, request);
    folder.finish();
    const { exitCode, reason } = verdictOfSuite(run);
    if (reason !== null) throw new Failure(exitCode as ExitCode, `${reason[0]!.toUpperCase()}${reason.slice(1)}.`);
    return ExitCode.passed;
  } finally {
    stopListening();
    folder.unlock();
  }
}
