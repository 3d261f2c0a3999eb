// Protocols by faults. Each form of output must tell the same story, and that must be what the server did.

import { run } from 'loadwright';
import { beforeAll, describe, expect, test } from 'vitest';
import { actionStep } from '../support/action.js';
import { afterFile } from '../support/clean-up.js';
import { folderWith, loadwright, start } from '../support/cli.js';
import { LIFE, PROTO, PROTOCOLS, serveFaulty } from '../support/faulty.js';
import { serveGitHub } from '../support/github.js';

const CALLS = 6;
const FEW = { executor: 'shared-iterations', iterations: CALLS };
/** Long enough for ten seconds of silence on a busy machine. */
const LONG = { executor: 'constant-vus', vus: 2, duration: '14s', gracefulStop: '0s' };

const crossed = ({ failures }) => `thresholds on metrics '${failures}' have been crossed`;
const CUT = '2 iterations were interrupted, and 2 requests were left unanswered';

const FAULTS = {
  none: { scenario: FEW, failed: 0, reason: () => null },
  errors: { scenario: FEW, failed: CALLS, reason: crossed },
  refusal: { scenario: FEW, failed: CALLS, reason: crossed },
  death: { scenario: FEW, failed: CALLS - LIFE, reason: crossed },
  hang: { scenario: LONG, reason: () => 'the target was silent from the start', doubts: ['no-data', 'cut', 'silent'] },
};

const CASES = Object.keys(FAULTS).flatMap((fault) => Object.keys(PROTOCOLS).map((protocol) => [protocol, fault]));
const data = folderWith();
const told = new Map();
let team;
let history;

/** Runs a case as the Action does, with every report, then through the Node API, and as a monitor. */
async function tell(github, [name, fault]) {
  const protocol = PROTOCOLS[name];
  const options = {
    cloud: { name: `${name}-${fault}` },
    scenarios: { default: FAULTS[fault].scenario },
    thresholds: { [protocol.failures]: ['rate<0.1'] },
  };
  const script = `${protocol.init} export const options = ${JSON.stringify(options)};
    export default function () { ${protocol.request} }`;
  const cwd = folderWith({ 'a.js': script, 'shop.proto': PROTO });
  const target = async () => ({ TARGET: await serveFaulty(protocol, fault) });
  const args = '--workers=1 -o html=r.html -o markdown=r.md -o junit=r.xml -o cloud';
  const env = { LOADWRIGHT_SERVER: team, LOADWRIGHT_DATA_DIR: data };
  const [action, api, monitor] = await Promise.all([
    actionStep(github, { args, comment: 'false' }, cwd, { ...env, ...(await target()) }),
    run('a.js', { cwd, args: ['--workers=1', '--no-history'], env: await target() }),
    loadwright(['monitor', '--count=1', '--every=1m', '--workers=1', 'a.js'], { cwd, env: await target() }),
  ]);
  told.set(`${name}-${fault}`, { action, api, monitor });
}

const pageIn = (html) => JSON.parse(/<script type="application\/json"[^>]*>(.*?)<\/script>/s.exec(html)[1]);
const served = async (path) => pageIn(await (await fetch(team + path)).text());
/** A busy machine may add this one to any run. */
const certain = (kinds) => kinds.filter((kind) => kind !== 'distorted');

beforeAll(async () => {
  const server = start(['serve', '--port=0'], { stays: true });
  afterFile(() => server.child.kill());
  [, team] = await server.printed(/ on (http:\S+)/);
  const github = await serveGitHub();
  // The hung runs only wait, so they all go at once, and the others take turns meanwhile.
  const quick = CASES.filter(([, fault]) => fault !== 'hang');
  const inTurn = async () => {
    while (quick.length > 0) await tell(github, quick.shift());
  };
  const hung = CASES.filter(([, fault]) => fault === 'hang').map((each) => tell(github, each));
  await Promise.all([...hung, inTurn()]);
  history = await loadwright(['history', 'list', '--limit=100'], { env: { LOADWRIGHT_DATA_DIR: data } });
});

describe.each(CASES)('%s with the fault: %s', (name, fault) => {
  const protocol = PROTOCOLS[name];
  const { failed, doubts = [] } = FAULTS[fault];
  const reason = FAULTS[fault].reason(protocol);
  const [code, status] = reason === null ? [0, 'passed'] : [99, 'failed'];
  const failedRate = failed === undefined ? null : failed / CALLS;
  const key = `${name}-${fault}`;
  /** What every text must say. */
  const story = [...(fault === 'hang' ? [reason, CUT] : []), ...(fault === 'errors' ? [protocol.error] : [])];
  const tells = (text, parts = story) => {
    for (const part of parts) expect(text).toContain(part);
  };

  test('the exit code and the terminal, under --quiet', () => {
    const { action } = told.get(key);
    expect(action.code).toBe(code);
    tells(action.stdout, [...story, reason === null ? 'No threshold was crossed' : `✗ Failed: ${reason}`]);
    if (failed !== undefined)
      expect(action.stdout).toMatch(new RegExp(`${protocol.failures}\\.+: \\S+ +${failed} out of ${CALLS}`));
  });

  test('Markdown, JUnit and the Action', () => {
    const { read, stdout } = told.get(key).action;
    expect(read('outputs')).toContain(`exit-code=${code}\n`);
    expect(stdout.includes(`::error title=Loadwright::${reason ?? ''}`)).toBe(reason !== null);
    for (const markdown of [
      read('r.md'),
      read('summary.md')
        .split(/^(?=## )/m)
        .at(-1),
    ]) {
      expect(markdown).toMatch(new RegExp(`^## .* ${status}`));
      tells(markdown.replaceAll('\\', ''), [...story, ...(reason === null ? [] : [`Exit code 99: ${reason}`])]);
    }
    expect(read('r.xml')).toMatch(new RegExp(`<testsuites .* failures="${reason === null ? 0 : 1}" errors="0"`));
    if (fault === 'hang') tells(read('r.xml'));
  });

  test('HTML, the team server and the history', async () => {
    const row = (await served('/')).runs.find((each) => each.test === key);
    expect([row.status, row.failedRate, certain(row.doubts)]).toEqual([status, failedRate, doubts]);
    for (const { run: view } of [pageIn(told.get(key).action.read('r.html')), await served(`/runs/${row.id}`)]) {
      expect(view).toMatchObject({ status, totals: { failed: failed ?? 0, errorShare: failedRate } });
      expect(view.failures.rows.reduce((sum, { count }) => sum + count, 0)).toBe(failed ?? 0);
      if (fault === 'hang') tells(`${view.reason} ${view.doubts}`);
    }
    const line = history.stdout.split('\n').find((each) => each.includes(key));
    expect(line).toMatch(
      new RegExp(` ${status} .*${failed === undefined ? doubts.join(', ') : ` ${CALLS} +${failedRate * 100}\\.00%`}`),
    );
  });

  test('the Node API and the monitor', () => {
    const { api, monitor } = told.get(key);
    expect(api).toMatchObject({
      passed: code === 0,
      exitCode: code,
      reason: reason && expect.stringContaining(reason),
    });
    expect(certain(api.doubts.map(({ kind }) => kind))).toEqual(doubts);
    expect(api.metrics[protocol.failures].passes).toBe(failed ?? 0);
    expect(monitor.code).toBe(code);
    tells(monitor.stdout, [` ${status} `, reason ?? '', failed === undefined ? CUT : `${failedRate * 100}.00% failed`]);
  });
});
