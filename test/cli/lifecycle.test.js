import { describe, test } from 'vitest';
import { count, loadwright, pass, run, startScript } from '../support/cli.js';
import { serve } from '../support/servers.js';

const IMPORTS = "import { check, fail, sleep } from 'k6'; import exec from 'k6/execution'; import http from 'k6/http';";
const TEARDOWN = "export function teardown() { sleep(0.001); say('teardown'); }";

describe.concurrent('the lifecycle', () => {
  test('every stage may be async and make requests, and each gets its own copy of the setup data', async ({
    expect,
  }) => {
    const { url } = await serve();
    const { said, stdout, points } = await pass(
      `${IMPORTS}
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 2, iterations: 2 } } };
      let state = 'fresh';
      export async function setup() {
        state = 'changed';
        say('setup', __VU);
        return { body: (await http.asyncRequest('GET', '${url}')).body, list: [], dropped() {} };
      }
      export default async function (data) { await null; data.list.push(__VU); if (__ITER === 1) say(data, state); }
      export async function teardown(data) { await null; say('teardown', data, state, http.get('${url}').status); }
      export async function handleSummary(data) { await null; return { stdout: http.get('${url}').body + data.metrics.http_reqs.values.count }; }`,
      { json: true, args: ['--workers=1'] },
    );
    expect(said).toEqual([
      ['setup', 0],
      [{ body: 'ok', list: [1, 1] }, 'fresh'],
      [{ body: 'ok', list: [2, 2] }, 'fresh'],
      ['teardown', { body: 'ok', list: [] }, 'fresh', 200],
    ]);
    expect(stdout).toBe('ok2');
    expect(points('http_reqs').map(({ tags }) => [tags.group, tags.scenario])).toEqual([
      ['::setup', undefined],
      ['::teardown', undefined],
    ]);
  });

  test('--no-setup and --no-teardown skip them', async ({ expect }) => {
    const script = `${IMPORTS} export const setup = () => 1; export default (data) => say(typeof data); ${TEARDOWN}`;
    expect((await pass(script, { args: ['--no-setup', '--no-teardown'] })).said).toEqual(['undefined']);
  });

  test('precedence: config file, script, variable, flag', async ({ expect }) => {
    const { said } = await pass(
      `${IMPORTS} export const options = { batchPerHost: 2, maxRedirects: 2, userAgent: 'script' };
      export default () => say(exec.test.options, __ENV.K6_RPS, __ENV.K6_USER_AGENT);`,
      {
        files: {
          '.config/k6/config.json': '{ "batch": 1, "batchPerHost": 1, "maxRedirects": 1, "userAgent": "config" }',
        },
        env: { K6_MAX_REDIRECTS: '3', K6_USER_AGENT: 'variable' },
        args: ['--user-agent', 'flag', '-e', 'K6_RPS=5'],
      },
    );
    const scenarios = { default: { executor: 'per-vu-iterations', maxDuration: '10m0s' } };
    expect(said).toMatchObject([
      [{ batch: 1, batchPerHost: 2, maxRedirects: 3, userAgent: 'flag', rps: null, scenarios }, '5', 'variable'],
    ]);
  });
});

describe.concurrent('exit codes', () => {
  const thresholds = (json) => `export const options = { thresholds: ${json} };`;
  const NOTHING = 'export default function () {}';

  test.for([
    ['failed checks', 0, 'export default () => check(1, { no: false });', true],
    [
      'one iteration of two that throws',
      0,
      "export const options = { iterations: 2 }; export default () => __ITER || fail('x');",
      true,
    ],
    ['a crossed threshold', 99, `${thresholds("{ iterations: ['count>1'] }")} ${NOTHING}`, true],
    [
      'a setup timeout',
      100,
      `export const options = { setupTimeout: '200ms' }; export const setup = () => sleep(60); ${NOTHING}`,
      false,
    ],
    [
      'an endless setup',
      100,
      `export const options = { setupTimeout: '200ms' }; export function setup() { for (;;); } ${NOTHING}`,
      false,
    ],
    ['a threshold on an unknown metric', 104, `${thresholds("{ nope: ['count>1'] }")} ${NOTHING}`, false],
    ['a statistic of another type', 104, `${thresholds("{ checks: ['p(95)<1'] }")} ${NOTHING}`, false],
    ['no default function', 104, '', false],
    ['a throw in init', 107, `null.x; ${NOTHING}`, false],
    ["a throw in one VU's init", 107, `export const options = { vus: 3 }; if (__VU === 2) null.x; ${NOTHING}`, false],
    ['a throw in setup', 107, `export async function setup() { null.x; } ${NOTHING}`, false],
    [
      'every iteration throwing',
      107,
      "export const options = { iterations: 3 }; export default () => fail('x');",
      true,
    ],
    ['an unhandled rejection', 107, "export default () => { Promise.reject(new Error('x')); };", true],
    ['test.abort in init', 108, `exec.test.abort(); ${NOTHING}`, false],
    [
      'test.abort in setup',
      108,
      "export const setup = () => exec.test.abort(); export default () => say('never');",
      true,
    ],
    [
      'test.abort, even if caught',
      108,
      `export const options = { vus: 3, duration: '40s' };
      export default function () { if (__VU !== 2) sleep(40); try { exec.test.abort('why'); } catch {} say('never'); }`,
      true,
    ],
    ['test.fail', 110, "export default () => exec.test.fail('why');", true],
  ])('%s: %d', async ([, code, script, tearsDown], { expect }) => {
    const result = await run(`${IMPORTS} ${script} ${TEARDOWN}`);
    expect([result.code, result.said]).toEqual([code, tearsDown ? ['teardown'] : []]);
    expect(result.stderr).not.toMatch(/dist\/|node:/);
    if (code !== 0) expect(result.stderr).toMatch(/^(?!=>)\w/m);
  });

  test.for([
    ['a teardown timeout', 101, 'sleep(60)'],
    ['a throw in teardown', 107, 'null.x'],
  ])('%s: %d, after a summary', async ([, code, body], { expect }) => {
    const result = await run(`${IMPORTS} ${NOTHING} export function teardown() { ${body}; }`, {
      env: { K6_TEARDOWN_TIMEOUT: '1s' },
    });
    expect([result.code, result.metrics.iterations.count]).toEqual([code, 1]);
  });
});

describe.concurrent('Ctrl-C', () => {
  test.for([
    ['SIGINT', 'sleep(60)'],
    ['SIGTERM', '[1].forEach(() => { for (;;); })'],
  ])('%s runs teardown, flushes the outputs and prints the summary', async ([signal, body], { expect }) => {
    const { child, printed, ended } = startScript(
      `${IMPORTS} export default function () { if (__ITER === 3) { say('waiting'); ${body}; } } ${TEARDOWN}`,
      { args: ['-d', '1m'], json: true },
    );
    await printed(/waiting/);
    child.kill(signal);
    const { code, said, stdout, points } = await ended;
    expect([code, said, points('iterations').length]).toEqual([105, ['waiting', 'teardown'], 3]);
    expect(stdout).toMatch(/iterations\.+: 3 /);
  });

  test('a second one exits at once', async ({ expect }) => {
    const { child, printed, ended } = startScript(
      `${IMPORTS} export default () => { say('running'); sleep(60); };
      export function teardown() { sleep(0.1); say('tearing'); sleep(60); }`,
    );
    for (const sign of [/running/, /tearing/]) await printed(sign).then(() => child.kill('SIGINT'));
    expect(await ended).toMatchObject({ code: 105, stdout: '' });
  });
});

describe.concurrent('errors', () => {
  const runFiles = (files, ...args) => loadwright(['run', '-q', ...args, 'main.js'], { files });

  test('a syntax error shows the file, the line and the code', async ({ expect }) => {
    const { code, stderr } = await runFiles({
      'main.js': "import './lib.js';",
      'lib.js': "const a = 1;\nconst é = 'ü' +;\n",
    });
    expect(code).toBe(107);
    expect(stderr).toBe(
      `error: lib.js:2:16: Unexpected ";"\n  1 | const a = 1;\n> 2 | const é = 'ü' +;\n    |                ^\n`,
    );
  });

  test("an exception after a wait has the user's own lines and stack, once, with a count", async ({ expect }) => {
    const files = {
      'main.js': "import { visit } from './my lib.ts';\n\nexport default function () {\n  visit(null);\n  return 1;\n}",
      'my lib.ts':
        "import { sleep } from 'k6';\ninterface User { name: string }\nexport function visit(user: User) {\n  sleep(0.0001);\n  return user.name;\n}",
    };
    const { stderr, stdout } = await runFiles(files, '-u4', '-i500', '--workers=2');
    expect(count(stderr, 'TypeError')).toBe(1);
    expect(stderr).toContain('> 5 |   return user.name;');
    expect(stderr.match(/^ {4}at .*/gm)).toEqual(['    at visit (my lib.ts:5:15)', '    at default (main.js:4:3)']);
    expect(stdout).toMatch(/500 × TypeError: Cannot read properties of null.* my lib\.ts:5:15/);
  });

  test('exceptions whose messages all differ are not all printed', async ({ expect }) => {
    const { stderr, stdout } = await runFiles(
      { 'main.js': "export default () => { throw 'user ' + __ITER; };" },
      '-i5000',
    );
    expect(count(stderr, 'level=error')).toBeLessThan(10);
    expect(stdout).toMatch(/4995 × further exceptions with other messages {2}main\.js:1:24/);
  });

  test.for([
    ["import x from 'k6/htpp'; x();", 'Did you mean "k6/http"?'],
    ["import x from './gone.js'; x();", 'main.js:1:15: Could not resolve "./gone.js"'],
    ["open('gone.csv');", 'main.js:1:1: Error: open() cannot read gone.csv: no such file'],
    ['/(/.test(__VU);', 'main.js:1:'],
    ['missing + 1;', 'main.js:1:1: ReferenceError: missing is not defined'],
    ['const deep = async () => { await deep(); }; await deep();', 'Maximum call stack size exceeded'],
  ])('%s', async ([source, message], { expect }) => {
    const { code, stderr } = await runFiles({ 'main.js': source });
    expect([code, stderr.startsWith('error: ')]).toEqual([107, true]);
    expect(stderr).toContain(message);
  });

  test.for([
    [['run', '--vu', '1', 'a.js'], 104, 'Unknown flag --vu. Did you mean --vus?'],
    [['run', 'a.js', '--duration'], 104, '--duration needs a value'],
    [['run'], 104, 'run needs one script'],
    [['rnu'], 104, 'Did you mean "run"?'],
    [['run', 'gone.js'], 107, 'Cannot read the script gone.js: no such file'],
    [['run', '-c', 'gone.json', 'a.js'], 104, 'Cannot read the config file gone.json'],
    [['run', '-o', 'jsno=x', 'a.js'], 104, 'Did you mean "json"?'],
    [['run', '-o', 'json=gone/x', 'a.js'], 104, 'cannot write gone/x'],
    [['run', '--summary-export', 'a.js/x', 'a.js'], 104, 'cannot write a.js/x'],
  ])('%j stops before any load', async ([args, code, message], { expect }) => {
    const result = await loadwright(args, { files: { 'a.js': "export default () => console.log('ran');" } });
    expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(/^error: .*\n$/) });
    expect(result.stderr).toContain(message);
  });
});
