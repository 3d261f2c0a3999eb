import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { loadwright, ROOT } from './cli.js';

export const action = parse(readFileSync(join(ROOT, 'action.yml'), 'utf8'));

/** Runs the action's last step as a runner would, for pull request 1. Its script is `a.js` in `cwd`. */
export function actionStep(github, given, cwd, more = {}) {
  const { run, env } = action.runs.steps.at(-1);
  const defaults = Object.fromEntries(
    Object.entries(action.inputs).map(([name, input]) => [name, input.default ?? '']),
  );
  const inputs = { ...defaults, token: github.env.GITHUB_TOKEN, script: join(cwd, 'a.js'), name: 'Shop', ...given };
  const filled = Object.entries(env).map(([name, value]) => [name, inputs[/inputs\.([\w-]+)/.exec(value)[1]]]);
  return loadwright([], {
    wrap: () => ['bash', '-eo', 'pipefail', '-c', run],
    files: { 'event.json': '{ "pull_request": { "number": 1 } }' },
    env: {
      ...Object.fromEntries(filled),
      GITHUB_API_URL: github.env.GITHUB_API_URL,
      GITHUB_REPOSITORY: 'acme/server',
      GITHUB_ACTION_PATH: ROOT,
      GITHUB_EVENT_PATH: 'event.json',
      GITHUB_STEP_SUMMARY: 'summary.md',
      GITHUB_OUTPUT: 'outputs',
      ...more,
    },
  });
}
