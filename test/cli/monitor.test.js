import { join } from 'node:path';
import { expect, it } from 'vitest';
import { withStore } from '../../src/history/lookup.ts';
import { pruned } from '../../src/monitor/prune.ts';
import { readState, statePath } from '../../src/monitor/state.ts';
import { folderWith, loadwright, ROOT, start } from '../support/cli.js';
import { serveGitHub } from '../support/github.js';
import { serve } from '../support/servers.js';

const SCRIPT = "import http from 'k6/http'; export default function () { http.get(__ENV.URL); }";

/** A server that gives these statuses in turn, and then 200. */
const answering = (...statuses) => serve((_, response) => response.writeHead(statuses.shift() ?? 200).end());
const monitor = ({ url }, args, env, script = SCRIPT) =>
  start(['monitor', 'script.js', '--every=1s', '-e', `URL=${url}`, ...args], { files: { 'script.js': script }, env });
const textsTo = ({ requests }) => requests.map(({ body }) => JSON.parse(body).text);

it.concurrent('alerts when the verdict changes, and tries a channel again that has failed', async () => {
  const [github, slack] = [await serveGitHub(), await answering(404)];
  const env = { ...github.env, SLACK_WEBHOOK_URL: slack.url, LOADWRIGHT_DATA_DIR: folderWith() };
  const { code, stdout } = await monitor(
    await answering(200, 503, 503),
    ['--count=4', '--name=shop', '--follow-up'],
    env,
  ).ended;
  expect([code, stdout.match(/ (passed|failed) {2}|ALERT/g).join('')]).toEqual([
    0,
    ' passed   failed  ALERT failed   passed  ALERT',
  ]);
  const failing = expect.stringMatching(/^shop is failing since .*status 503/);
  expect(textsTo(slack)).toEqual([failing, failing, expect.stringMatching(/^shop has recovered after/)]);
  expect(github.issues).toMatchObject([{ title: 'shop is failing', state: 'closed' }]);

  const statuses = () => withStore(env, (store) => store.list().map(({ id }) => stdout.match(`(\\w+)  run ${id}`)[1]));
  expect(await statuses()).toEqual(['passed', 'failed', 'failed', 'passed']);
  const state = readState(statePath(env, ['shop']));
  const later = Array.from({ length: 1098 }, String);
  expect((await pruned({ ...state, passed: [...state.passed, ...later] }, env)).passed).toHaveLength(1000);
  expect(await statuses()).toEqual(['failed', 'failed']);
});

it.concurrent('remembers across restarts, and waits for --confirm', async () => {
  const [service, slack] = [await answering(500, 500, 500), await answering()];
  const env = { SLACK_WEBHOOK_URL: slack.url, LOADWRIGHT_DATA_DIR: folderWith() };
  const once = async () =>
    (await monitor(service, ['--count=1', '--confirm=2', '--name=shop', '--follow-up'], env).ended).code;
  expect([await once(), await once(), await once(), slack.requests.length]).toEqual([0, 99, 99, 1]);
});

it.concurrent('lets a threshold judge failed requests', async () => {
  const script = `${SCRIPT} export const options = { iterations: 2, thresholds: { http_req_failed: ['rate<0.6'] } };`;
  const { code, stdout } = await monitor(await answering(500, 200, 500, 500), ['--count=2'], {}, script).ended;
  expect([code, stdout.match(/ (passed|failed) {2}/g).join('')]).toEqual([99, ' passed   failed  ']);
});

it.concurrent('fails a check in which one iteration has thrown', async () => {
  const script = 'export default function () { if (__ITER === 1) throw new Error("no cart"); }';
  expect(await monitor({}, ['--count=1', '--iterations=3'], {}, script).ended).toMatchObject({
    code: 99,
    stdout: expect.stringMatching(/iterations have ended in an exception \(.*no cart/),
  });
});

it.concurrent("keeps a URL's credentials out of its alerts", async () => {
  const [service, slack] = [await answering(500), await answering()];
  const url = `${service.url.replace('//', '//ann:hush@')}/?session=hush`;
  const { stdout } = await loadwright(['monitor', url, '--iterations=1', '--count=1', '--follow-up'], {
    env: { SLACK_WEBHOOK_URL: slack.url },
  });
  expect(textsTo(slack)).toEqual([expect.stringContaining('session=*** is failing')]);
  expect(stdout + textsTo(slack)).not.toContain('hush');
});

it.concurrent('stops its check at Ctrl-C, and does not count it', async ({ expect }) => {
  const service = await serve(() => started.child.kill('SIGINT'));
  const started = monitor(service, []);
  expect(await started.ended).toMatchObject({ code: 0, stdout: 'Checking script.js every 1s. Ctrl-C stops.\n' });
  await expect.poll(() => service.sockets[0].destroyed).toBe(true);
});

it.concurrent.each([
  [[], 'export default function ( {', 107, 'script.js:1'],
  [['--every=60'], SCRIPT, 104, 'Give a unit'],
  [['--follow-up=slack'], SCRIPT, 104, 'Set SLACK_WEBHOOK_URL'],
])('refuses to start with %j %s', async (args, script, code, message) => {
  expect(await monitor(await answering(), args, {}, script).ended).toMatchObject({
    code,
    stderr: expect.stringContaining(message),
  });
});

it('reads the state of version 1, and refuses a later one', () => {
  expect(readState(join(ROOT, 'test/fixtures/monitor/v1.json'))).toMatchObject({
    verdict: 'failing',
    told: { slack: 'healthy' },
  });
  expect(() => readState(join(folderWith({ 'a.json': '{"version":2}' }), 'a.json'))).toThrow(
    'newer than this Loadwright',
  );
});
