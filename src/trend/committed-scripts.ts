// Runs that were stored without a digest of their script still have their commit, and git may have the script in it.
import { spawnSync } from 'node:child_process';
import { basename, dirname } from 'node:path';
import type { Run } from './history.ts';

/** For each commit, the id of the file's contents. Undefined where git does not have it, as in a shallow clone. */
function contentsIn(commits: readonly string[], path: string): Map<string, string | undefined> {
  const { stdout } = spawnSync('git', ['cat-file', '--batch-check=%(objectname)'], {
    cwd: dirname(path),
    input: commits.map((commit) => `${commit}:./${basename(path)}\n`).join(''),
    env: { ...process.env, GIT_NO_LAZY_FETCH: '1' },
    encoding: 'utf8',
  });
  const lines = stdout?.split('\n') ?? [];
  return new Map(commits.map((commit, index) => [commit, /^[\da-f]{12}(?=[\da-f]+$)/.exec(lines[index] ?? '')?.[0]]));
}

export function withCommittedScripts(runs: Run[], scriptOf: (scenario: string) => string | undefined): Run[] {
  const commits = [...new Set(runs.flatMap(({ commit }) => (/^[\da-f]{7,64}$/.test(commit ?? '') ? commit! : [])))];
  const isKnown = runs.every(({ conditions = [] }) => [...conditions].every(([, { script }]) => script !== undefined));
  if (isKnown || commits.length < 2) return runs;
  const asked = new Map<string, Map<string, string | undefined>>();
  const contentsOf = (scenario: string, commit: string | null): string | undefined => {
    const path = scriptOf(scenario);
    if (path === undefined || commit === null) return undefined;
    if (!asked.has(path)) asked.set(path, contentsIn(commits, path));
    return asked.get(path)!.get(commit);
  };
  return runs.map(({ conditions = [], ...run }) => ({
    ...run,
    conditions: new Map(
      [...conditions].map(([scenario, each]) => [
        scenario,
        { ...each, committedScript: contentsOf(scenario, run.commit) },
      ]),
    ),
  }));
}
