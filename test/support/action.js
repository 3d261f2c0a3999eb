import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { loadwright, ROOT } from './cli.js';

export const action = parse(readFileSync(join(ROOT, 'action.yml'), 'utf8'));

/** Runs the steps after the installation as a runner would, for pull request 1. Its script is `a.js` in `cwd`. */
export async function actionStep(github, given, cwd, more = {}) {
  const defaults = Object.fromEntries(
    Object.entries(action.inputs).map(([name, input]) => [name, input.default ?? '']),
  );
  const inputs = { ...defaults, token: github.env.GITHUB_TOKEN, script: join(cwd, 'a.js'), name: 'Shop', ...given };
  const context = { inputs, steps: {} };
  const lookUp = (path) => path.split('.').reduce((value, key) => value?.[key], context) ?? '';
  const fill = (text) => text.replace(/\$\{\{ (\S+) \}\}/g, (_, path) => lookUp(path));
  let ended;
  for (const step of action.runs.steps.slice(1)) {
    if (step.if !== undefined && lookUp(/^(\S+) != ''$/.exec(step.if)[1]) === '') continue;
    ended = await loadwright([], {
      wrap: () => [
        'bash',
        '-eo',
        'pipefail',
        '-c',
        `export GITHUB_OUTPUT=$PWD/outputs GITHUB_STEP_SUMMARY=$PWD/summary.md; cd "$0"; ${step.run}`,
        fill(step['working-directory']),
      ],
      files: { 'event.json': '{ "pull_request": { "number": 1 } }', outputs: '' },
      env: {
        GITHUB_API_URL: github.env.GITHUB_API_URL,
        GITHUB_REPOSITORY: 'acme/server',
        GITHUB_ACTION_PATH: ROOT,
        GITHUB_EVENT_PATH: 'event.json',
        ...more,
        ...Object.fromEntries(Object.entries(step.env).map(([name, value]) => [name, fill(value)])),
      },
    });
    if (ended.code !== 0) break;
    const outputs = [...ended.read('outputs').matchAll(/^([\w-]+)=(.*)$/gm)].map(([, name, value]) => [name, value]);
    context.steps[step.id] = { outputs: Object.fromEntries(outputs) };
  }
  return ended;
}
