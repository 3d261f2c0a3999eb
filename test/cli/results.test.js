import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, test } from 'vitest';
import { count, loadwright, pass, run } from '../support/cli.js';
import { serve } from '../support/servers.js';

const { url } = await serve((request, response) => response.writeHead(request.url === '/down' ? 503 : 200).end('ok'));

const shop = (options = {}, rest = '') => `
  import { check, group, sleep } from 'k6'; import http from 'k6/http'; import { Trend } from 'k6/metrics';
  const size = new Trend('size');
  export const options = ${JSON.stringify({ iterations: 4, ...options })};
  export default function () {
    group('api/users/me', () => {
      check(http.get('${url}/users?ids=1,2'), { fine: (r) => r.status === 200 });
      http.get(http.url\`${url}/users/\${__ITER}\`);
    });
    check(http.post('${url}/down'), { up: (r) => __ITER === 0 });
    size.add(__ITER * 10);
  }
  ${rest}`;

describe.concurrent('thresholds', () => {
  test('select by tags, and the export marks the failed ones with true', async ({ expect }) => {
    const thresholds = {
      'group_duration{group:::api/users/me}': ['p(99.9) < 20000'],
      [`http_reqs{url:${url}/users?ids=1,2,method:GET}`]: ['count==4'],
      [`http_reqs{name:${url}/users/\${}}`]: ['count === 4'],
      'http_req_failed{method:POST,status:503}': ['rate<1', 'rate>=1'],
      size: ['med==15', 'max!=31'],
    };
    const { code, metrics, stdout, stderr } = await run(shop({ thresholds }));
    expect(code).toBe(99);
    const verdicts = Object.keys(thresholds).flatMap((key) => Object.values(metrics[key].thresholds));
    expect(verdicts).toEqual([false, false, false, true, false, false, false]);
    expect(stdout).not.toContain('no data');
    expect(stdout).toContain(
      "    http_req_failed{method:POST,status:503}\n    ✗ 'rate<1' rate=100.00%\n    ✓ 'rate>=1'",
    );
    expect(stderr).toContain("'http_req_failed{method:POST,status:503}' have been crossed");
    expect((await run(shop({ thresholds }), { args: ['--no-thresholds'] })).code).toBe(0);
  });

  test.for([
    [{ 'http_req_duration{name:typo}': ['p(95)<1'] }, [], 0],
    [{ 'http_req_duration{name:typo}': ['p(95)<1'] }, ['--strict'], 99],
    [{ dropped_iterations: ['count==0'] }, [], 0],
    [{ 'http_reqs{name:typo}': ['count>0'] }, [], 99],
  ])('without samples, %j with %j shows "no data" and exits %d', async ([thresholds, args, code], { expect }) => {
    const result = await run(shop({ thresholds }), { args });
    expect(result.code).toBe(code);
    expect(result.stdout).toMatch(code === 0 ? /- '.*' no data/ : /✗ '.*' no data/);
  });

  test('abortOnFail stops the run, but not before delayAbortEval', async ({ expect }) => {
    const { code, said } = await run(
      `import { check, sleep } from 'k6'; import exec from 'k6/execution';
      export const options = { vus: 2, duration: '40s', thresholds: { checks: [{ threshold: 'rate>0.5', abortOnFail: true, delayAbortEval: '1.5s' }] } };
      export default () => { check(0, { no: false }); sleep(0.05); };
      export const teardown = () => say(exec.instance.currentTestRunDuration);`,
    );
    expect(code).toBe(99);
    expect(said[0]).toBeGreaterThan(1500);
    expect(said[0]).toBeLessThan(30_000);
  });

  test('stay exact when tag values are too many and are folded', async ({ expect }) => {
    const { metrics, stderr } = await pass(
      `import { Counter } from 'k6/metrics'; const seen = new Counter('seen');
      export const options = { thresholds: { 'seen{user:49999}': ['count==1'], 'seen{odd:1}': ['count==25000'] } };
      export default () => { for (let user = 0; user < 50000; user++) seen.add(1, { user, odd: user % 2 }); };`,
    );
    expect([metrics.seen.count, count(stderr, 'too many values')]).toEqual([50_000, 1]);
  });
});

describe.concurrent('the summary', () => {
  test('compact shows checks, the main metrics, endpoints and errors', async ({ expect }) => {
    const { stdout } = await pass(shop());
    // On a busy machine the generator's own warning follows.
    expect(stdout.match(/█ (?!THE GENERATOR).*/g)).toEqual(['█ TOTAL RESULTS', '█ ENDPOINTS', '█ ERRORS']);
    for (const pattern of [
      /checks_succeeded\.+: 62\.50% +5 out of 8\n/,
      /✓ fine\n {4}✗ up\n {6}↳ {2}25% — ✓ 1 \/ ✗ 3\n/,
      /CUSTOM\n {4}size\.+: avg=15 +min=0 +med=15 +max=30 +p\(90\)=27 +p\(95\)=28\.5\n/,
      /\{ expected_response:true \}\.+: avg=/,
      /http_req_failed\.+: 33\.33% +4 out of 12\n/,
      /GET \/users\/\$\{\} +4 +0\.00% /,
      /POST \/down +4 +100\.00% /,
      /4 × status 503 Service Unavailable {2}POST http:\S+\/down\n/,
    ]) {
      expect(stdout).toMatch(pattern);
    }
    expect(stdout).not.toMatch(/http_req_waiting|\p{Cc}\[/u);
  });

  test('full adds the other timings, and blocks for scenarios and groups', async ({ expect }) => {
    const once = { executor: 'per-vu-iterations' };
    const { stdout } = await pass(shop({ iterations: null, scenarios: { a: once, b: { ...once, iterations: 2 } } }), {
      args: ['--summary-mode=full', '--summary-time-unit=ms'],
    });
    expect(stdout.match(/[█↳] (SCENARIO|GROUP).*/g)).toEqual([
      '█ SCENARIO: a',
      '↳ GROUP: api/users/me',
      '█ SCENARIO: b',
      '↳ GROUP: api/users/me',
    ]);
    expect([...stdout.matchAll(/http_reqs\.+: (\d+)/g)].map(([, n]) => n)).toEqual(['9', '3', '2', '6', '4']);
    expect(stdout).toMatch(/http_req_tls_handshaking\.+: avg=0\.00ms /);
  });

  test('legacy has the tree of groups and one marked list', async ({ expect }) => {
    const { stdout } = await run(shop({ thresholds: { http_req_failed: ['rate<0.1'], size: ['max<99'] } }), {
      args: ['--summary-mode=legacy'],
    });
    expect(stdout).toContain('     █ api/users/me\n\n       ✓ fine\n');
    expect(stdout).toMatch(/\n {3}✗ http_req_failed\.+: 33\.33% +✓ 4 +✗ 8\n[\s\S]*\n {3}✓ size\./);
  });

  test('URLs that differ only in ids share a row once there are many', async ({ expect }) => {
    const { stdout } = await pass(
      `import http from 'k6/http'; export default () => http.get('${url}/v2/items/' + __ITER);`,
      { args: ['-i40'] },
    );
    expect(stdout).toMatch(/GET \/v2\/items\/\{id\} +40 /);
  });

  test("handleSummary gets k6's data, and replaces the text", async ({ expect }) => {
    const handler =
      "export const handleSummary = (data) => ({ 'reports/data.json': JSON.stringify(data), stdout: 'mine', 'b.bin': new Uint8Array([65]).buffer });";
    const { stdout, read, summary } = await pass(shop({ thresholds: { size: ['max<99'] } }, handler));
    const data = JSON.parse(read('reports/data.json'));
    expect([stdout, read('b.bin')]).toEqual(['mine', 'A']);
    expect(data).toMatchObject({
      root_group: {
        name: '',
        path: '',
        id: 'd41d8cd98f00b204e9800998ecf8427e',
        checks: [{ name: 'up', path: '::up', passes: 1, fails: 3 }],
        groups: [{ name: 'api/users/me', checks: [{ path: '::api/users/me::fine', passes: 4 }] }],
      },
      metrics: {
        size: {
          type: 'trend',
          contains: 'default',
          values: { avg: 15, 'p(95)': expect.closeTo(28.5) },
          thresholds: { 'max<99': { ok: true } },
        },
        checks: { type: 'rate', values: { rate: 0.625, passes: 5, fails: 3 } },
        data_sent: { type: 'counter', contains: 'data' },
        vus: { type: 'gauge', values: { value: 1, min: 1, max: 1 } },
      },
    });
    expect(data.metrics.http_reqs.values.rate).toBeCloseTo(12 / (data.state.testRunDurationMs / 1000));
    expect(summary.root_group.groups['api/users/me'].checks.fine).toMatchObject({ passes: 4, fails: 0 });
    expect(summary.metrics.checks).toEqual({ passes: 5, fails: 3, value: 0.625 });
  });

  test('a handleSummary that fails leaves the default text', async ({ expect }) => {
    const { stdout, stderr } = await pass(shop({}, 'export const handleSummary = (data) => data.no.such;'));
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('TOTAL RESULTS'),
      expect.stringContaining('stage=handleSummary'),
    ]);
  });

  test('disabled skips handleSummary and the export too', async ({ expect }) => {
    const result = await pass(shop({}, "export const handleSummary = () => say('ran');"), {
      args: ['--summary-mode=disabled'],
    });
    expect(result).toMatchObject({ stdout: '', said: [], summary: {} });
  });

  test('text from the script cannot steer the terminal', async ({ expect }) => {
    const { stdout } = await pass(
      "import { check } from 'k6'; export default () => check(1, { 'a\\u001b[2J\\nb': true });",
    );
    expect(stdout).toContain('✓ a\\u001b[2J\\nb\n');
  });
});

describe.concurrent('--out json', () => {
  test('declares each metric before its points, which agree with the summary', async ({ expect }) => {
    const before = Date.now();
    const { lines, points, metrics } = await pass(
      shop({ vus: 4, iterations: 1500, thresholds: { size: ['max>0'] }, tags: { run: '"x"' } }),
      {
        json: true,
        args: ['--workers=2'],
        env: { TZ: 'Asia/Kolkata' },
      },
    );
    const declarations = lines.filter(({ type }) => type === 'Metric');
    expect(declarations.map(({ metric }) => metric).sort()).toEqual(
      Object.keys(metrics).filter((name) => !name.includes('{')),
    );
    for (const line of declarations) expect(lines.find(({ metric }) => metric === line.metric)).toBe(line);
    expect(declarations.find(({ metric }) => metric === 'size').data).toMatchObject({
      type: 'trend',
      contains: 'default',
      thresholds: ['max>0'],
    });

    const values = points('http_req_duration')
      .map(({ value }) => value)
      .sort((a, b) => a - b);
    expect([values.length, values[0], values.at(-1)]).toEqual([
      4500,
      metrics.http_req_duration.min,
      metrics.http_req_duration.max,
    ]);
    expect(Math.abs(metrics.http_req_duration.med / ((values[2249] + values[2250]) / 2) - 1)).toBeLessThan(0.001);

    const { time, tags } = points('http_reqs').find((point) => point.tags.method === 'POST');
    expect(time).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{9}\+05:30$/);
    expect(Date.parse(time)).toSatisfy((ms) => ms >= before && ms <= Date.now());
    const name = `${url}/down`;
    const http = {
      method: 'POST',
      name,
      url: name,
      proto: 'HTTP/1.1',
      status: '503',
      error_code: '1503',
      expected_response: 'false',
    };
    expect(tags).toEqual({ ...http, run: '"x"', scenario: 'default', group: '' });
  });

  test('compresses a .gz file', async ({ expect }) => {
    const { read } = await pass(shop(), { env: { K6_OUT: 'json=out.gz' } });
    expect(count(`${gunzipSync(read('out.gz', null))}`, '"Point".*"metric":"http_reqs"')).toBe(12);
  });

  test.skipIf(!existsSync('/dev/full'))('a full disk is reported, and leaves the summary', async ({ expect }) => {
    const { stdout, stderr } = await pass(shop(), { args: ['-o', 'json=/dev/full'] });
    expect([stdout, stderr]).toEqual([
      expect.stringContaining('TOTAL RESULTS'),
      expect.stringContaining('the disk is full'),
    ]);
  });
});

describe.concurrent('progress and logs', () => {
  const files = {
    'a.js':
      "import { sleep } from 'k6'; export default () => { console.warn('a', { b: 1 }); console.debug('c'); sleep(1.5); };",
  };

  test('without a terminal, progress is plain lines', async ({ expect }) => {
    const { stdout, stderr } = await loadwright(['run', 'a.js'], { files });
    expect(stdout).toContain('* default: 1 iteration for each of 1 VU');
    expect(stdout).toMatch(/^running \(0m\d\d\.\ds\), 0\/1 VUs, 1 complete and 0 interrupted iterations$/m);
    expect(count(stdout, '^running')).toBeGreaterThan(1);
    expect(stdout).not.toContain('\u001b');
    expect(stderr).toMatch(/^time="[^"]+" level=warning msg="a \{\\"b\\":1\}" source=console\n$/);
  });

  // util-linux's `script` gives the command a terminal.
  const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout ?? '');
  test.skipIf(!hasScript && !process.env.CI)('on a terminal it redraws, in colour', async ({ expect }) => {
    const wrap = (command) => ['script', '-qec', command.map((word) => `'${word}'`).join(' '), '/dev/null'];
    const { code, stdout } = await loadwright(['run', 'a.js'], { files, wrap, env: { TERM: 'xterm' } });
    expect(code).toBe(0);
    for (const text of ['\u001b[2F\u001b[J', '\u001b[33mWARN', '100%']) expect(stdout).toContain(text);
  });

  test('logs can be JSON, verbose and in a file', async ({ expect }) => {
    const { stderr, read } = await loadwright(['--log-format=json', 'run', '-qv', '--console-output=out.log', 'a.js'], {
      files,
    });
    expect(stderr).not.toMatch(/warning|"msg":"c"/);
    expect(read('out.log').trim().split('\n').map(JSON.parse)).toMatchObject([
      { level: 'warning', msg: 'a {"b":1}' },
      { level: 'debug', msg: 'c' },
    ]);
  });

  test('the error that ends a run goes into a JSON log and into a log file', async ({ expect }) => {
    const broken = { files: { 'a.js': 'throw new Error("no data");' } };
    const json = await loadwright(['run', '--log-format=json', 'a.js'], broken);
    expect(json.code).toBe(107);
    expect(JSON.parse(json.stderr)).toMatchObject({ level: 'error', msg: expect.stringContaining('Error: no data') });
    const file = await loadwright(['run', '--log-output=file=run.log', 'a.js'], broken);
    expect(file.read('run.log')).toMatch(/^time=\S+ level=error msg="a.js:1:7: Error: no data/);
    expect(file.stderr).toMatch(/^error: a.js:1:7: Error: no data/);
  });
});
