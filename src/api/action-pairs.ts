// The steps of action.yml that compare a pull request with its base. The step that builds holds no token.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ExitCode, invalid } from '../base/failure.ts';
import { commandLine } from '../child-run/command.ts';
import { readFlag } from '../cli/formats.ts';
import { onInterrupt } from '../cli/signals.ts';
import { boolean } from '../options/readers.ts';
import { type PairedJson, pairedSections } from '../paired/report.ts';
import { documentMarkdown } from '../render/document.ts';
import { markdownText } from '../render/markdown.ts';
import { regressionOf } from '../report/comparison.ts';
import { fetchCommit, parentsOf, tryGit } from '../revisions/git.ts';
import { Project } from '../revisions/project.ts';
import { append, input, scriptInput, warn, wordsOf, workflowEvent } from './action-step.ts';

const { env } = process;
/** Tokens, and the files through which a step speaks to the later ones. */
const WITHHELD = /^(ACTIONS_|INPUT_|GH_TOKEN$|GITHUB_(TOKEN|ENV|PATH|OUTPUT|STATE|STEP_SUMMARY)$)/;

const acceptsSlowdown = (): boolean => readFlag(input('accept-slowdown') || 'false', 'accept-slowdown', boolean)!;

function baseOfEvent(root: string): string {
  const { pull_request: pull, merge_group: queued, before } = workflowEvent();
  const [first, second] = parentsOf(root, 'HEAD');
  // GitHub merges a pull request into the newest commit of its base, which the event may lag behind.
  if (second !== undefined && second === pull?.head?.sha) return first!;
  // If the head itself is checked out, what the base has gained since they parted must not count.
  const fork = pull?.base?.sha && tryGit(root, 'merge-base', '--end-of-options', 'HEAD', pull.base.sha);
  const base = fork || (pull?.base?.sha ?? queued?.base_sha ?? (/[^0]/.test(before ?? '') ? before : first));
  if (base === undefined) throw invalid('This commit has no parent to compare with. Give the input "base-ref".');
  return base;
}

/** Has git send the token to GitHub alone, and keeps it out of the command line and of any file. */
function withToken(): NodeJS.ProcessEnv {
  const at = Number(env.GIT_CONFIG_COUNT ?? 0);
  const secret = Buffer.from(`x-access-token:${input('token')}`).toString('base64');
  return {
    ...env,
    GIT_CONFIG_COUNT: String(at + 1),
    [`GIT_CONFIG_KEY_${at}`]: `http.${env.GITHUB_SERVER_URL ?? 'https://github.com'}/.extraheader`,
    [`GIT_CONFIG_VALUE_${at}`]: `AUTHORIZATION: basic ${secret}`,
  };
}

/** Finds the base, and fetches it if the clone is too shallow. It runs nothing of the project's. */
export function fetchBase(): ExitCode {
  const stray = ['baseline', 'save'].find((name) => input(name) !== '');
  if (stray) throw invalid(`The input "${stray}" does not go with "start", which compares with the base. Keep one.`);
  const project = new Project(process.cwd());
  const { root } = project;
  if (tryGit(root, 'config', '--get-regexp', '^http\\..*extraheader$', '^(AUTHORIZATION|[Aa]uthorization):'))
    throw invalid(
      `The checkout has left a token in git's settings, where the build could read it. Give actions/checkout "persist-credentials: false".`,
    );
  const name = input('base-ref') || baseOfEvent(root);
  const known = project.find(name);
  const problem = known === undefined ? fetchCommit(root, name, input('token') ? withToken() : env) : null;
  if (problem !== null)
    throw invalid(`The base ${name} cannot be fetched (${problem}). Give actions/checkout "fetch-depth: 0".`);
  append(env.GITHUB_OUTPUT, `base=${known ?? project.find('FETCH_HEAD')}\n`);
  return ExitCode.passed;
}

/** Runs `loadwright ab`, and leaves its result to the last step, which fails if it has. */
export async function compareWithBase(): Promise<ExitCode> {
  const file = join(mkdtempSync(join(env.RUNNER_TEMP || tmpdir(), 'loadwright-')), 'ab.json');
  const given = ['base-ref', 'build', 'start', 'ready', 'min-effect'].filter((name) => input(name) !== '');
  const flags = [...given.map((name) => `--${name}=${input(name)}`), `--accept-slowdown=${acceptsSlowdown()}`];
  const own = ['--format=json', `--output=${file}`, '--', scriptInput()];
  const [program, ...words] = commandLine(['ab', ...flags, ...wordsOf(input('args')), ...own]);
  const allowed = Object.entries(env).filter(([name]) => !WITHHELD.test(name));
  const child = spawn(program, words, { stdio: ['ignore', 'inherit', 'inherit'], env: Object.fromEntries(allowed) });
  onInterrupt(() => child.kill());
  const [code] = await once(child, 'close');
  append(env.GITHUB_OUTPUT, `result=${file}\nexit-code=${code ?? ExitCode.internal}\n`);
  return ExitCode.passed;
}

/** What the step before has found. Undefined if it has come to no comparison. */
export function pairedReport(title: string, exitCode: number) {
  if (!existsSync(input('result'))) return undefined;
  const json: PairedJson = JSON.parse(readFileSync(input('result'), 'utf8'));
  const accepts = acceptsSlowdown();
  const mark = exitCode !== 0 ? '❌' : json.verdict === 'unchanged' || json.verdict === 'improved' ? '✅' : '⚠️';
  const sections = documentMarkdown(pairedSections({ ...json, comparison: json }, accepts));
  const cause = json.cause ?? regressionOf(json, accepts);
  if (exitCode === 0 && json.verdict === 'inconclusive') warn('The comparison with the base is inconclusive.');
  return {
    markdown: `## ${mark} ${markdownText(title)} against its base: ${json.verdict}\n\n${sections}`,
    verdict: { exitCode, reason: exitCode === 0 ? null : (cause?.message ?? `it is ${json.verdict}`), doubts: [] },
    comparison: json.verdict,
  };
}
