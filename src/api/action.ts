// The program behind action.yml.

import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ExitCode, Failure, invalid, messageOf } from '../base/failure.ts';
import { redactUrl } from '../base/redaction.ts';
import { type Ended, problemOf, verdictOfChild, withChildRun } from '../child-run/run.ts';
import { readFlag, saveFile } from '../cli/formats.ts';
import { onInterrupt } from '../cli/signals.ts';
import { isLast, NoPassedRun, openRuns } from '../history/lookup.ts';
import { upsertComment } from '../notify/comment.ts';
import { GitHub } from '../notify/github.ts';
import { boolean } from '../options/readers.ts';
import { OPTIONS } from '../options/table.ts';
import { documentMarkdown } from '../render/document.ts';
import { markdownText } from '../render/markdown.ts';
import { comparisonSections } from '../report/comparison.ts';
import { summaryMarkdown } from '../report/summary-markdown.ts';
import { type Comparison, compareRuns } from '../results/compare/compare.ts';
import type { Header } from '../results/entries.ts';
import type { KeptRun } from '../results/read-file.ts';
import { furtherDoubts, type RunVerdict } from '../results/verdict.ts';
import { compareWithBase, fetchBase, pairedReport } from './action-pairs.ts';
import { annotate, append, input, scriptInput, warn, wordsOf, workflowEvent } from './action-step.ts';

/** GitHub drops a step's summary of more than 1 MiB. */
const MAX_SUMMARY_LENGTH = 250_000;

const { env } = process;

/** Gives the runs to compare a finished run with. */
type Baseline = (own: Header) => Promise<KeptRun[] | undefined>;

async function baselineOf(names: string): Promise<Baseline | undefined> {
  if (names === '') return undefined;
  const listed = names.split(',').map((name) => name.trim());
  // Which runs those are depends on the test.
  if (listed.some(isLast))
    return (own) =>
      openRuns(names, env, own).catch((error) => (error instanceof NoPassedRun ? undefined : Promise.reject(error)));
  if (existsSync(names) || listed.some((name) => existsSync(name))) {
    // Read now, because the run may replace a file.
    const runs = await openRuns(names, env);
    return async () => runs;
  }
  // So it is on a repository's first run, and once a cache has expired.
  warn(`There is no baseline at ${names}, so nothing is compared.`);
  return undefined;
}

interface Report {
  markdown: string;
  verdict: Pick<RunVerdict, 'exitCode' | 'reason' | 'doubts'>;
  comparison?: Comparison['verdict'];
}

/** The log may hold secrets, which GitHub masks there but not in a comment. */
const unfinished = (title: string, exitCode: number, reason: string): Report => ({
  markdown: `## ❌ ${markdownText(title)} did not run to its end\n\nExit code ${exitCode}. See the job's log.\n`,
  verdict: { exitCode: exitCode || ExitCode.internal, reason, doubts: [] },
});

function reportOf(ended: Ended, title: string, comparison: Comparison | undefined, accepts: boolean): Report {
  const { record, exitCode } = ended;
  if (record === undefined) return unfinished(title, exitCode, problemOf(ended));
  const verdict = verdictOfChild(ended, record);
  const compared = comparison ? `\n${documentMarkdown(comparisonSections(comparison, accepts))}` : '';
  return {
    markdown: summaryMarkdown(record.summary(true), title, verdict) + compared,
    verdict,
    comparison: comparison?.verdict,
  };
}

/** A comment that cannot be posted, as on a pull request from a fork, does not change the test's verdict. */
async function comment(title: string, markdown: string): Promise<void> {
  try {
    const number = workflowEvent().pull_request?.number;
    if (number === undefined || !Number.isInteger(number)) return;
    const github = new GitHub({ ...env, GITHUB_TOKEN: input('token') }, { warn });
    const place = { repository: env.GITHUB_REPOSITORY ?? '', number, key: `action ${title}` };
    console.log(`Comment: ${(await upsertComment(github, place, markdown)).url}`);
  } catch (error) {
    warn(`The pull request got no comment. ${messageOf(error)}`);
  }
}

async function publish(title: string, { markdown, verdict, comparison }: Report, wantsComment = true): Promise<number> {
  const { exitCode, reason } = verdict;
  append(env.GITHUB_STEP_SUMMARY, `${markdown.slice(0, MAX_SUMMARY_LENGTH)}\n`);
  append(env.GITHUB_OUTPUT, `exit-code=${exitCode}\ncomparison=${comparison ?? ''}\n`);
  if (wantsComment) await comment(title, markdown);
  for (const { message } of furtherDoubts(verdict)) warn(`In doubt: ${message}.`);
  if (reason !== null) annotate('error', reason);
  return exitCode;
}

async function main(): Promise<number> {
  const script = scriptInput();
  const title = input('name') || redactUrl(script);
  const wantsComment = readFlag(input('comment') || 'true', 'comment', boolean);
  if (input('result') !== '') {
    const code = Number(input('result-code'));
    const report = pairedReport(title, code) ?? unfinished(title, code, 'The comparison with the base has failed.');
    return publish(title, report, wantsComment);
  }
  const stray = ['build', 'ready', 'base-ref'].find((name) => input(name) !== '');
  if (stray) throw invalid(`The input "${stray}" needs "start", the command that serves on the port in $PORT.`);
  const args = wordsOf(input('args'));
  const minEffect = readFlag(input('min-effect') || undefined, 'min-effect', OPTIONS.minEffect.read);
  const accepts = readFlag(input('accept-slowdown') || 'false', 'accept-slowdown', boolean) === true;
  const baseline = await baselineOf(input('baseline'));
  // The run compares itself, so that the history knows a regressed run as one that failed.
  const comparing = ['baseline', 'min-effect', 'accept-slowdown'].filter((name) => baseline && input(name) !== '');
  args.unshift(...comparing.map((name) => `--${name}=${input(name)}`));
  const stopper = new AbortController();
  onInterrupt(() => stopper.abort());

  // A script sees the whole environment, and has no business with the token.
  const options = { args, env: { INPUT_TOKEN: undefined }, print: true, signal: stopper.signal };
  return withChildRun(script, options, async (ended) => {
    const runs = ended.record && (await baseline?.(ended.record.header));
    if (ended.record && baseline && !runs) warn('The history has no passed run of this test, so nothing is compared.');
    const comparison = runs && compareRuns(runs, [ended.record!], minEffect);
    if (input('save') !== '' && ended.record !== undefined)
      saveFile(resolve(input('save')), readFileSync(ended.runFile));
    return publish(title, reportOf(ended, title, comparison, accepts), wantsComment);
  });
}

const STEPS = { base: fetchBase, compare: compareWithBase, test: main };

try {
  process.exitCode = await STEPS[(process.argv[2] ?? 'test') as keyof typeof STEPS]();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  annotate('error', error.message);
  append(env.GITHUB_OUTPUT, `exit-code=${error.exitCode}\n`);
  process.exitCode = error.exitCode;
}
