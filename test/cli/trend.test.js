import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, loadwright } from '../support/cli.js';
import { serveGitHub } from '../support/github.js';
import { csvOf, seeded, speed } from '../support/trends.js';

const DROP = csvOf(
  seeded(
    {},
    speed((week) => week === 16, 0.77),
  ),
);
const MARKUP = DROP.replaceAll('scenario-1', '<img src=x>|@team');
const trend = (csv, args = [], env = {}) =>
  loadwright(['trend', '--csv=a.csv', '--subject=ours', ...args], { files: { 'a.csv': csv }, env });

it.concurrent('exits 99 with size, interval, commits and a chart, from a file that Windows has saved', async () => {
  const { code, stdout } = await trend(Buffer.from(`\ufeff${DROP.replaceAll('\n', '\r\n')}`, 'utf16le'));
  expect(code).toBe(99);
  expect(stdout).toMatch(/We regressed\.\s+ours, scenario-1: rps -2\d\.\d% \(95% interval -\d\d\.\d% to -\d\d\.\d%\)/);
  expect(stdout).toMatch(/c0ffee0f\.\.c0ffee10[\s\S]*─▲\n/);
});

it.concurrent.each([
  [
    'The runner was slow',
    seeded(
      {},
      speed((week) => week === 16, 0.6, 'all'),
    ),
  ],
  [
    'A rival changed',
    seeded(
      {},
      speed((week) => week === 16, 0.6, 'rival-2'),
    ),
  ],
  ['Too little history', seeded({ weeks: 3 })],
])('exits 0 for "%s"', async (headline, history) => {
  expect(await trend(csvOf(history))).toMatchObject({ code: 0, stdout: expect.stringContaining(headline) });
});

it.concurrent('files an issue, keeps its JSON clean, and leaves names as text', async () => {
  const { env, issues } = await serveGitHub();
  const { code, stdout, stderr } = await trend(MARKUP, ['--json', '--follow-up', '--label=bench,slow'], env);
  expect([code, JSON.parse(stdout).verdict, stderr]).toEqual([99, 'regressed', `Opened ${issues[0].html_url}.\n`]);
  expect(issues[0].labels).toEqual(['bench', 'slow']);
  expect(issues[0].body).not.toMatch(/<img|@team/);
});

it.concurrent('sends nothing in a dry run', async () => {
  const { env, requests, url } = await serveGitHub();
  const { stdout } = await trend(DROP, ['--dry-run', '--follow-up=issue,comment,slack'], {
    ...env,
    GITHUB_TOKEN: '',
    SLACK_WEBHOOK_URL: url,
  });
  expect(stdout).toMatch(/Would open or update the issue[\s\S]*- \[ \][\s\S]*Would comment[\s\S]*Would post to Slack/);
  expect(requests).toEqual([]);
});

it.concurrent('fails on creep or an unconfirmed drop only when asked to', async () => {
  const creep = csvOf(seeded({}, ({ week, target }) => (target === 'ours' ? 0.98 ** week : 1)));
  const lone = csvOf(
    seeded(
      { targets: 1 },
      speed((week) => week === 16, 0.62),
    ),
  );
  const results = await Promise.all([
    trend(creep, ['--fail-on=unconfirmed']),
    trend(creep, ['--fail-on=creeping,unconfirmed']),
    trend(lone, ['--fail-on=unconfirmed', '--json']),
  ]);
  expect(results.map(({ code }) => code)).toEqual([0, 99, 99]);
  expect(results[1].stderr).toContain('The trend is creeping (--fail-on creeping).');
  expect(JSON.parse(results[2].stdout).verdict).toBe('unconfirmed');
});

it.concurrent('reads the runs of a script from the history, and says that it was edited', async () => {
  const script = `import { Trend } from 'k6/metrics'; import { cost } from './cost.js';
    const own = new Trend('own', true); export default () => own.add(cost);`;
  const cwd = folderWith({ 's.js': script, 'cost.js': 'export const cost = 10;' });
  for (let run = 1; run <= 5; run++) {
    if (run === 5) writeFileSync(join(cwd, 'cost.js'), 'export const cost = 30;');
    await loadwright(['run', '-q', 's.js'], { cwd });
  }
  const { code, stdout } = await loadwright(['trend', 's.js', '--json'], { cwd });
  expect(code).toBe(99);
  expect(JSON.parse(stdout).findings.find(({ metric }) => metric === 'own p(95)')).toMatchObject({
    scenario: 's.js',
    change: expect.closeTo(2),
    coincidences: [{ what: 'script', run: 4 }],
  });
});

it.concurrent.each([
  [['--fail-on=slow'], 'creeping'],
  [['slack'], '"slack" is no file of results'],
  [['--subject=rivl-1'], 'has no target "rivl-1". Did you mean "rival-1"?'],
  [['-o', 'a.csv'], 'a.csv is being read'],
  [['--follow-up=mail'], 'unknown value "mail"'],
  [['--follow-up'], 'Name the repository with --repo'],
])('refuses %j', async (args, message) => {
  expect(await trend(csvOf(seeded()), args)).toMatchObject({ code: 104, stderr: expect.stringContaining(message) });
});
