// The program behind action.yml. Its inputs come as variables, so no shell ever reads them.

import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ExitCode, Failure, invalid, messageOf } from '../base/failure.ts';
import { redactUrl } from '../base/redaction.ts';
import { type Ended, problemOf, verdictOfChild, withChildRun } from '../child-run/run.ts';
import { readFlag, saveFile } from '../cli/formats.ts';
import { onInterrupt } from '../cli/signals.ts';
import { posixCommands } from '../convert/shell-words.ts';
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

/** GitHub drops a step's summary of more than 1 MiB. */
const MAX_SUMMARY_LENGTH = 250_000;

const { env } = process;
const input = (name: string): string => env[`INPUT_${name.toUpperCase().replaceAll('-', '_')}`]?.trim() ?? '';

function annotate(level: 'warning' | 'error', message: string): void {
  console.log(`::${level} title=Loadwright::${message.replace(/[%\r\n]/g, encodeURIComponent)}`);
}

const warn = (message: string): void => annotate('warning', message);

function append(file: string | undefined, text: string): void {
  if (file) appendFileSync(file, text);
}

function wordsOf(args: string): string[] {
  const commands = posixCommands(args.replace(/\r/g, ''), 'args', (name) => {
    if (env[name] === undefined) throw invalid(`args: the variable ${name} is not set.`);
    return env[name];
  });
  return commands.flat();
}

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
}

function reportOf(ended: Ended, title: string, comparison: Comparison | undefined, accepts: boolean): Report {
  const { record, exitCode } = ended;
  if (record === undefined) {
    // The log may hold secrets, which GitHub masks there but not in a comment.
    const markdown = `## ❌ ${markdownText(title)} did not run to its end\n\nExit code ${exitCode}. See the job's log.\n`;
    return { markdown, verdict: { exitCode: exitCode || ExitCode.internal, reason: problemOf(ended), doubts: [] } };
  }
  const verdict = verdictOfChild(ended, record);
  const compared = comparison ? `\n${documentMarkdown(comparisonSections(comparison, accepts))}` : '';
  return { markdown: summaryMarkdown(record.summary(true), title, verdict) + compared, verdict };
}

/** A comment that cannot be posted, as on a pull request from a fork, does not change the test's verdict. */
async function comment(title: string, markdown: string): Promise<void> {
  try {
    const event = env.GITHUB_EVENT_PATH ? JSON.parse(readFileSync(env.GITHUB_EVENT_PATH, 'utf8')) : {};
    const number = event.pull_request?.number;
    if (!Number.isInteger(number)) return;
    const github = new GitHub({ ...env, GITHUB_TOKEN: input('token') }, { warn });
    const place = { repository: env.GITHUB_REPOSITORY ?? '', number, key: `action ${title}` };
    console.log(`Comment: ${(await upsertComment(github, place, markdown)).url}`);
  } catch (error) {
    warn(`The pull request got no comment. ${messageOf(error)}`);
  }
}

async function main(): Promise<number> {
  const script = input('script');
  if (script === '') throw invalid('The input "script" is missing. Give the path of a script, or a URL.');
  const args = wordsOf(input('args'));
  const wantsComment = readFlag(input('comment') || 'true', 'comment', boolean);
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
    const title = input('name') || redactUrl(script);
    const runs = ended.record && (await baseline?.(ended.record.header));
    if (ended.record && baseline && !runs) warn('The history has no passed run of this test, so nothing is compared.');
    const comparison = runs && compareRuns(runs, [ended.record!], minEffect);
    const { markdown, verdict } = reportOf(ended, title, comparison, accepts);
    const { exitCode, reason } = verdict;
    append(env.GITHUB_STEP_SUMMARY, `${markdown.slice(0, MAX_SUMMARY_LENGTH)}\n`);
    append(env.GITHUB_OUTPUT, `exit-code=${exitCode}\ncomparison=${comparison?.verdict ?? ''}\n`);
    if (input('save') !== '' && ended.record !== undefined)
      saveFile(resolve(input('save')), readFileSync(ended.runFile));
    if (wantsComment) await comment(title, markdown);
    for (const { message } of furtherDoubts(verdict)) warn(`In doubt: ${message}.`);
    if (reason !== null) annotate('error', reason);
    return exitCode;
  });
}

try {
  process.exitCode = await main();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  annotate('error', error.message);
  append(env.GITHUB_OUTPUT, `exit-code=${error.exitCode}\n`);
  process.exitCode = error.exitCode;
}
