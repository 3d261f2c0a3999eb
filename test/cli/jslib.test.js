// biome-ignore-all lint/suspicious/noTemplateCurlyInString: chai's names of checks hold placeholders
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, test } from 'vitest';
import { pass, run } from '../support/cli.js';

const server = createServer(async (request, response) => {
  const { method, url, headers } = request;
  response.end(JSON.stringify({ method, url, headers, body: await text(request) }));
}).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => server.close());

const BASE = `http://127.0.0.1:${server.address().port}`;
const from = (library) => `from 'https://jslib.k6.io/${library}/index.js'`;
const OFFLINE = { args: ['--offline'] };

const checksOf = (group) => ({
  ...Object.fromEntries(Object.values(group.checks).map(({ name, passes, fails }) => [name, [passes, fails]])),
  ...Object.fromEntries(Object.values(group.groups).map((child) => [child.name, checksOf(child)])),
});

test.concurrent('k6-utils, url, papaparse and totp', async ({ expect }) => {
  const { said, summary } = await run(
    `import * as utils ${from('k6-utils/1.5.0')};
    import { uuidv4 } from 'jslib.k6.io/k6-utils/1.0.0/index.js';
    import { URL } ${from('url/1.0.0')};
    import papa ${from('papaparse/5.1.1')};
    import { TOTP } ${from('totp/1.0.0')};
    import exec from 'k6/execution';
    export const options = { scenarios: { s: { executor: 'ramping-vus', startVUs: 1, gracefulRampDown: '1m',
      stages: [{ duration: 0, target: 1 }, { duration: '1m30s', target: 2 }] } } };
    export default async function () {
      const drawn = new Set(Array.from({ length: 500 }, () => utils.randomIntBetween(2, 4)));
      say([...drawn].sort(), utils.randomItem(['a']), utils.randomString(3, 'x'), uuidv4(), utils.uuidv4(true));
      say(utils.findBetween('<a><b>', '<', '>'), utils.findBetween('"a" "b"', '"', '"', true), utils.findBetween(null, 'a', 'b'));
      say(utils.normalDistributionStages(100, 12, 5));
      utils.tagWithCurrentStageIndex();
      utils.tagWithCurrentStageProfile();
      say(exec.vu.tags.stage, exec.vu.tags.stage_profile, new URL('/a?b=1', 'http://h').searchParams.get('b'));
      say(papa.parse('a;b\\n1;"x;y"', { header: true }).data);
      say(utils.check(1, { now: (n) => n === 1 }), await utils.check(1, { later: async (n) => n === 2, value: true }));
      const now = Date.now;
      Date.now = () => 59_000;
      const code = new TOTP('GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ', 8).gen();
      Date.now = now;
      say(await code);
      exec.test.abort();
    }`,
    OFFLINE,
  );
  const uuid = expect.stringMatching(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
  expect(said).toEqual([
    [[2, 3, 4], 'a', 'xxx', uuid, uuid],
    ['a', ['a', 'b'], null],
    [15, 53, 100, 100, 53, 15, 0].map((target) => ({ duration: '2s', target })),
    ['1', 'ramp-up', '1'],
    [{ a: '1', b: 'x;y' }],
    [true, false],
    // The first test vector of RFC 6238.
    '94287082',
  ]);
  expect(checksOf(summary.root_group)).toEqual({ now: [1, 0], later: [0, 1], value: [1, 0] });
});

test.concurrent('httpx, formdata and the instrumentation send what they should', async ({ expect }) => {
  const { said, points } = await pass(
    `import http from 'k6/http';
    import { Httpx, Get, Post } ${from('httpx/0.1.0')};
    import { FormData } ${from('formdata/0.0.2')};
    import tracing from 'k6/experimental/tracing';
    import pyroscope ${from('http-instrumentation-pyroscope/1.0.2')};
    const session = new Httpx({ baseURL: '${BASE}', headers: { 'X-A': 'session', 'X-B': 'b' }, tags: { t: 'x' } });
    const seen = (res) => { const { method, url, headers, body } = res.json(); return [method, url, headers['x-a'], headers['x-b'], body].join(); };
    export default async function () {
      say(seen(session.post('/p', { k: 1 }, { headers: { 'x-a': 'own' } })));
      session.clearHeader('x-b');
      say(session.batch([new Get('/1'), new Post('/2', 'text'), '/3'], { headers: { 'X-B': 'all' } }).map(seen));
      say(seen(await session.asyncDelete('${BASE}/d')));

      const form = new FormData();
      form.append('te"xt', 'é');
      form.append('file', http.file(new Uint8Array([104, 105]).buffer, 'a.txt', 'text/plain'));
      const headers = { 'Content-Type': 'multipart/form-data; boundary=' + form.boundary };
      say(http.post('${BASE}', form.body(), { headers }).json());

      say(new tracing.Client({ propagator: 'jaeger', sampling: 0 }).get('${BASE}').json().headers['uber-trace-id']);
      tracing.instrumentHTTP({ propagator: 'w3c' });
      pyroscope.instrumentHTTP();
      say(http.get('${BASE}', { tags: { name: 'a b' } }).json().headers);
    }`,
    { ...OFFLINE, json: true },
  );
  const [post, batch, deleted, upload, jaeger, headers] = said;
  expect([post, deleted]).toEqual(['POST,/p,own,b,k=1', 'DELETE,/d,session,,']);
  expect(batch).toEqual(['GET,/1,session,all,', 'POST,/2,session,all,text', 'GET,/3,session,all,']);
  expect(points('http_reqs').filter(({ tags }) => tags.t === 'x')).toHaveLength(5);
  const form = await new Response(upload.body, { headers: upload.headers }).formData();
  expect([form.get('te"xt'), form.get('file').name, await form.get('file').text()]).toEqual(['é', 'a.txt', 'hi']);
  expect(jaeger).toMatch(/^[0-9a-f]{32}:[0-9a-f]{8}:0:0$/);
  expect(headers.baggage).toBe('k6.test_run_id=undefined,k6.scenario=default,k6.name=a b');
  expect(headers.traceparent).toMatch(`00-${points('http_reqs').at(-1).metadata.trace_id}-`);
});

test.concurrent('k6chaijs and expect turn assertions into checks, and may block', async ({ expect }) => {
  const { said, summary, stderr } = await run(
    `import http from 'k6/http';
    import chai, { describe, expect } ${from('k6chaijs/4.3.4.3')};
    import { describe as older } ${from('expect/0.0.4')};
    export default function () {
      say(
        describe('passes', () => {
          const res = http.get('${BASE}');
          expect(res.status, 'status').to.equal(200);
          expect(res).to.have.validJsonBody();
          expect(() => { http.get('${BASE}'); throw new Error('x'); }).to.throw();
        }),
        describe('fails', () => { expect(false, 'flag').to.be.true; expect(1).to.equal(1); }),
        describe('throws', () => { throw 'oops'; }),
        older('older', (t) => t.expect(http.get('${BASE}').status).as('status').toEqual(200).and(1).toBeGreaterThan(2)),
      );
      chai.config.aggregateChecks = false;
      expect([1]).to.eql([2]);
    }`,
    OFFLINE,
  );
  expect(said).toEqual([[true, false, false, false]]);
  expect(checksOf(summary.root_group)).toEqual({
    passes: {
      'expected status to equal 200': [1, 0],
      'has valid json body': [1, 0],
      'expected ${this} to be a function': [1, 0],
      'expected ${this} to throw an error': [1, 0],
    },
    fails: { 'expected flag to be true': [0, 1] },
    throws: { 'Exception raised "oops"': [0, 1] },
    older: { 'status is 200.': [1, 0], '1 is greater than 2': [0, 1] },
    'expected [ 1 ] to deeply equal [ 2 ]': [0, 1],
  });
  expect(stderr).toContain('AssertionError: expected [ 1 ] to deeply equal [ 2 ]');
});

test.concurrent('k6-testing retries, marks a soft failure and aborts at a hard one', async ({ expect }) => {
  const { code, said, stderr } = await run(
    `import { expect } ${from('k6-testing/0.6.1')};
    const throwing = expect.configure({ softMode: 'throw', display: 'inline', timeout: 20, interval: 1 }).soft;
    const fails = async (assert) => { try { await assert(); return false; } catch (error) { return error.message; } };
    export default async function () {
      expect({ a: [1, new Set([{ b: 2 }])] }).toEqual({ a: [1, new Set([{ b: 2 }])] });
      expect({ a: [{ b: 1 }] }).toHaveProperty('a[0].b', 1);
      expect([1]).not.toEqual([1, undefined]);
      expect(0.1 + 0.2).toBeCloseTo(0.3);
      let reads = 0;
      await expect.configure({ interval: 1 })({ textContent: async () => ' n  ' + ++reads }).toHaveText('n 3');
      say(reads, await fails(() => throwing({ isVisible: async () => true }).not.toBeVisible()));
      expect.soft(1, 'soft').toBe(2);
      say('goes on');
      expect('abc').toContain('z');
      say('never');
    }`,
    OFFLINE,
  );
  expect(said).toEqual([
    [
      3,
      expect.stringMatching(
        /^error=expect\(received\).not.toBeVisible\(\) at=script.js:11:\d+ expected=hidden received=visible /,
      ),
    ],
    'goes on',
  ]);
  expect(code).toBe(108);
  expect(stderr).toMatch(/toContain\(expected\).*At: script.js:14:.*Expected to contain: z.*Received string: abc/s);
});

test.concurrent('k6-summary writes text and JUnit, and a trace names a library', async ({ expect }) => {
  const { stdout, stderr, read } = await run(
    `import { check, group } from 'k6';
    import { Trend } from 'k6/metrics';
    import { textSummary, jUnit } ${from('k6-summary/0.0.2')};
    import { getCurrentStageIndex } ${from('k6-utils/1.4.0')};
    const wait = new Trend('wait', true);
    export const options = { summaryTrendStats: ['avg', 'count'], thresholds: { wait: ['avg<1000'], 'wait{a:b}': ['min>0'] } };
    export default function () {
      wait.add(1500, { a: 'b' });
      group('cart', () => check(1, { good: true, bad: false }));
      getCurrentStageIndex();
    }
    export const handleSummary = (data) => ({ stdout: textSummary(data, { indent: '', enableColors: false }), 'junit.xml': jUnit(data) });`,
    OFFLINE,
  );
  expect(stdout).toContain('    █ cart\n\n      ✓ good\n      ✗ bad\n       ↳  0% — ✓ 0 / ✗ 1\n');
  expect(stdout).toMatch(/^ {4}checks\.+: 50.00% +✓ 1 +✗ 1 *$/m);
  expect(stdout).toMatch(/^ {2}✗ wait\.+: avg=1.5s +count=1\n {4}✓ \{ a:b \}\.+: avg=1.5s +count=1$/m);
  expect(read('junit.xml')).toContain('<testsuites tests="2" failures="1">');
  expect(read('junit.xml')).toMatch(/<testcase name="wait - avg&lt;1000"[^>]*><failure /);
  expect(stderr).toMatch(/at getCurrentStageIndex \(jslib:k6-utils.js:\d+:\d+\)/);
});

test.concurrent('each version gives the results of the published one', async ({ expect }) => {
  const { said, summary, code } = await run(
    `import * as utils1 ${from('k6-utils/1.1.0')};
    import * as utils5 ${from('k6-utils/1.5.0')};
    import * as utils from 'https://jslib.k6.io/k6-utils/latest/index.js';
    import { Httpx as Older } ${from('httpx/0.0.6')};
    import { Httpx } ${from('httpx/0.1.0')};
    import { expect as throwing } ${from('k6-testing/0.5.0')};
    import first ${from('k6chaijs/4.3.4.0')};
    import { expect } ${from('k6chaijs/4.5.0.1')};
    import * as summary2 ${from('k6-summary/0.0.2')};
    import * as summary ${from('k6-summary/0.1.0')};
    const thrown = (act) => { try { return act(); } catch (error) { return error.name; } };
    export default async function () {
      say([utils1, utils5].map(({ findBetween }) => findBetween('none', '[', ']')));
      say(utils5.check(Promise.resolve(1), { raw: (v) => v !== 1 }), await utils.check(Promise.resolve(1), { settled: (v) => v === 1 }));
      say(['1h 30m', '-1s12', '1.5ms', '1s1s', '1w', ''].map((text) => thrown(() => utils.parseDuration(text))));
      say([Older, Httpx].map((Session) => thrown(() => new Session().request('LINK', '${BASE}').status)));
      say(thrown(() => throwing.soft(1).toBe(2)));
      first.expect(1, 'one').to.equal(1);
      expect('x', 'y'.repeat(100)).to.be.ok;
      thrown(() => expect({ a: 1 }).to.have.property('a', 2));
      try { expect('hunter2').anonymize().to.equal('z'); } catch (error) { say(error.message); }
      const data = { metrics: { n: { type: 'rate', values: { rate: 2 / 3 }, thresholds: { 'rate>1': { ok: false } } } } };
      say([summary2, summary].map(({ jUnit }) => /<testcase.*/.exec(jUnit(data))[0]));
      say([[2 / 3, { type: 'rate' }], [1999, { contains: 'time' }], [61999, { contains: 'time' }], [12345, { contains: 'data' }]].map((args) => summary.humanizeValue(...args)));
    }`,
    OFFLINE,
  );
  // The soft failure.
  expect(code).toBe(110);
  expect(said).toEqual([
    ['', null],
    [true, true],
    [5_400_000, 1012, 1, 'Error', 'Error', 'Error'],
    [200, 'Error'],
    'AssertionFailedError',
    "expected <anonymized> to equal 'z'",
    [
      '<testcase name="n - rate&gt;1"><failure message="failed" /></testcase>',
      `<testcase name="n - rate&gt;1" classname="Unnamed folder"><failure message="rate threshold failed: rate value: ${2 / 3}" /></testcase>`,
    ],
    ['66.66%', '1.99s', '1m1s', '12 kB'],
  ]);
  expect(Object.keys(checksOf(summary.root_group))).toEqual(
    expect.arrayContaining([
      'one: expected 1 to equal 1',
      `expected ${'y'.repeat(91)}...`,
      "expected ${this} to have property 'a' of 2, got ${actual}",
    ]),
  );
});

test.concurrent('options and members of the published libraries work, or fail by name', async ({ expect }) => {
  const { said, points, code, stderr } = await run(
    `import http from 'k6/http';
    import { Rate } from 'k6/metrics';
    import { Httpx, Get, Post } ${from('httpx/0.1.0')};
    import { FormData } ${from('formdata/0.0.2')};
    import chai, { describe, expect } ${from('k6chaijs/4.5.0.1')};
    import { describe as older } ${from('expect/0.0.5')};
    import * as testing ${from('k6-testing/0.6.1')};
    import pyroscope ${from('http-instrumentation-pyroscope/1.0.2')};
    const session = new Httpx({ baseURL: '${BASE}', errorMetric: new Rate('errors') });
    const seen = (res) => [res.json('url'), res.json('headers.x-a'), res.json('body')].join();
    export default function () {
      const headers = { 'X-A': 'a' };
      say(session.batch([new Get('/1', { headers }), new Post('/2', { body: 'b', headers }), new Post('/3', { k: 1 }), new Post('/4', 'b', { headers })]).map(seen));
      say(seen(session.execute(new Get(http.url\`/n/\${5}\`).addHeader('x-a', 'added'))));
      const last = session.get('/', null, { expect: (res) => res.status === 404 });
      say(session.lastRequest.responseObject === last, session.lastRequestChainDuration >= 0, 'clean_url' in http.url\`/\`);

      const form = new FormData();
      form.append('a', 'é');
      form.append('b', unescape(encodeURIComponent('é')));
      say(http.post('${BASE}', form.body()).json('body').match(/Content-Type.*\\s+.*/g));
      say(new pyroscope.Client((url) => ({ baggage: 'to=' + url })).get('${BASE}', { headers: { Baggage: 'a=1' } }).json('headers.baggage'));

      const heard = [];
      const spied = testing.expect.configure({ assertFn: (passed, message) => heard.push(passed && message.includes('expect(')) });
      spied(1000).toBeCloseTo(1005);
      spied({ a: undefined }).toEqual({});
      spied({}).toHaveProperty('toString');
      spied('text').toBeNaN();
      say(heard, older('schema', (t) => t.expect({}).toMatchAPISchema({})));

      testing.unheardOf?.();
      chai.config.exitOnError = true;
      describe('gate', () => expect(503, 'status').to.equal(200));
      say('never');
    }`,
    { ...OFFLINE, json: true },
  );
  expect(said).toEqual([
    ['/1,a,', '/2,a,b', '/3,,k=1', '/4,a,b'],
    '/n/5,added,',
    [true, true, true],
    Array(2).fill('Content-Type: text/plain\r\n\r\né'),
    `a=1,to=${BASE}`,
    [[true, false, false, true], false],
  ]);
  expect(points('errors').map(({ value }) => value)).toEqual([0, 1]);
  expect(points('http_reqs').map(({ tags }) => tags.name)).toContain('/n/${}');
  expect(stderr).toMatch(/Exception raised in test .*schema.*lacks toMatchAPISchema\(\)/);
  expect(stderr).toMatch(/script.js:\d+:\d+: Import \W+unheardOf.*--download-jslib/);
  expect(stderr).not.toContain('params');
  expect(code).toBe(108);
});
