import { describe, expect, test } from 'vitest';
import { loadwright, start } from '../support/cli.js';
import { closedUrl, serve } from '../support/servers.js';

const GET = `import http from 'k6/http';
  export const options = { scenarios: { main: { executor: 'constant-vus', vus: 4, duration: '1h', gracefulStop: '4s' } } };
  export default () => { http.get(__ENV.BASE_URL + '/same'); http.get(__ENV.BASE_URL + '/other'); };`;

const after = (ms) => (_, response) => setTimeout(() => response.end('ok'), ms);
const argsOf = (base, candidate, flags) => [
  'ab',
  'a.js',
  '--workers=1',
  `--base=${base}`,
  `--candidate=${candidate}`,
  ...flags,
];
const ab = (base, candidate, flags = [], script = GET) =>
  loadwright(argsOf(base, candidate, ['--duration=1s', ...flags]), { files: { 'a.js': script } });

describe.concurrent('ab', () => {
  test('each side has its own data, cookies and connections, and the two never work at once', async () => {
    const busy = { base: 0, candidate: 0, together: 0 };
    const side = (name, other) =>
      serve((_, response) => {
        busy[name]++;
        busy.together += busy[other];
        setTimeout(() => {
          busy[name]--;
          response.setHeader('set-cookie', `from=${name}`).end(name);
        }, 5);
      });
    const servers = { base: await side('base', 'candidate'), candidate: await side('candidate', 'base') };
    const script = `import http from 'k6/http'; import { SharedArray } from 'k6/data';
      export const options = { noCookiesReset: true, scenarios: { late: { executor: 'ramping-vus', startTime: '1h',
        stages: [{ duration: '1h', target: 2 }], env: { BASE_URL: 'http://127.0.0.1:1' } } } };
      const urls = new SharedArray('urls', () => [__ENV.BASE_URL + '/work']);
      export const setup = () => http.get(__ENV.BASE_URL + '/setup').body;
      export default (data) => http.get(urls[0], { headers: { data, vu: String(__VU), url: __ENV.BASE_URL } });
      export const teardown = (data) => http.get(process.env.BASE_URL + '/teardown', { headers: { data } });`;
    const flags = ['--duration=2s', '--rounds=2', '--json'];
    const { stdout } = await ab(servers.base.url, `${servers.candidate.url}/v2/`, flags, script);

    expect(busy.together).toBe(0);
    for (const [name, { requests, url }] of Object.entries(servers)) {
      const prefix = name === 'base' ? '' : '/v2';
      const to = (path) => requests.filter((request) => request.url === prefix + path);
      const seen = (header) => [...new Set(to('/work').map(({ headers }) => headers[header]))].sort();
      expect([to('/setup').length, to('/teardown').map(({ headers }) => headers.data)]).toEqual([2, [name, name]]);
      expect(['data', 'vu', 'url', 'cookie'].map(seen)).toEqual([
        [name],
        ['1', '2'],
        [url + prefix],
        [`from=${name}`, undefined],
      ]);
      // Two VUs in each of two rounds.
      expect(new Set(to('/work').map(({ socket }) => socket)).size).toBe(4);
    }
    const { changes, method, rounds, pairs } = JSON.parse(stdout);
    expect([method, rounds, pairs.at(-1).round]).toEqual(['pairs', 2, 2]);
    expect(new Set(changes.map(({ endpoint }) => endpoint))).toEqual(new Set([null, 'GET /work']));
  });

  test('a slower endpoint regresses, ends the test early, and is named in each format', async () => {
    const [base, candidate] = [
      await serve(after(2)),
      await serve((request, response) => after(request.url === '/other' ? 100 : 2)(request, response)),
    ];
    const flags = ['--duration=24s', '--vus=8', '--warm-up=300ms', '-o', 'out.json', '--html=page.html'];
    const { code, stdout, read } = await ab(base.url, candidate.url, flags);
    const { verdict, changes, stoppedEarly, pairs } = JSON.parse(read('out.json'));
    expect([code, verdict, stoppedEarly]).toEqual([99, 'regressed', true]);
    const other = changes.find(({ endpoint, statistic }) => endpoint === 'GET /other' && statistic === 'med');
    expect(other).toMatchObject({ verdict: 'regressed', candidate: expect.toSatisfy((ms) => ms >= 99) });
    expect(new Set(pairs.map(({ first }) => first))).toEqual(new Set(['base', 'candidate']));
    expect(stdout).toMatch(/GET \/other med .* regressed/);
    expect(read('page.html')).toContain('"kind":"pairs"');
  });

  test('a fixed rate is taken over the time of its schedule, without the wait for the last answers', async () => {
    const [base, candidate] = [await serve(after(1)), await serve(after(700))];
    const script = `import http from 'k6/http';
      export const options = { scenarios: { a: { executor: 'constant-arrival-rate', rate: 100, duration: '1s', preAllocatedVUs: 100 } } };
      export default () => http.get(__ENV.BASE_URL);`;
    const { stdout } = await ab(base.url, candidate.url, ['--duration=3s', '--json'], script);
    const blocks = JSON.parse(stdout).pairs.flatMap(({ candidate }) => (candidate.count > 0 ? candidate : []));
    expect(Math.min(...blocks.map(({ avg }) => avg))).toBeGreaterThan(699);
    expect(Math.min(...blocks.map(({ count, rate }) => (1000 * count) / rate))).toBeLessThan(700);
  });

  test('with too little data it says how long it would need, and --fail-on makes that a failure', async () => {
    const { url } = await serve(after(200));
    const { code, stdout, stderr } = await ab(url, url, ['--vus=1', '--format=markdown', '--fail-on=inconclusive']);
    expect(stdout).toMatch(/inconclusive: .*would need about .*duration \d+/);
    expect(stdout).toContain('Both sides have the same URL');
    expect([code, stderr]).toEqual([99, expect.stringContaining('--fail-on inconclusive')]);
  });

  test('a candidate that is too slow for enough pairs in the time does not pass for that', async () => {
    const [base, candidate] = [await serve(after(20)), await serve(after(400))];
    const { code, stdout } = await ab(base.url, candidate.url, ['--json']);
    expect([code, JSON.parse(stdout).pairs.length]).toEqual([99, 8]);
  });

  test('a candidate that fails or hangs has regressed, even if a slowdown is accepted', async () => {
    const [base, hung] = [await serve(after(5)), await serve(() => {})];
    const results = await Promise.all(
      [await closedUrl(), hung.url].map((url) => ab(base.url, url, ['--accept-slowdown'])),
    );
    expect(results.map(({ code }) => code)).toEqual([99, 99]);
    expect(results[0].stdout).toContain('regressed: new errors');
    expect(results[1].stdout).toContain('regressed: on the candidate, an iteration did not end within 4s');
  });

  test('what cannot be compared never passes', async () => {
    const [one, other, closed] = [(await serve(after(5))).url, (await serve(after(5))).url, await closedUrl()];
    const fixed = (params) => `import http from 'k6/http'; export default () => http.get('${one}/a', ${params});`;
    const throwing = `${GET} export function setup() { if (__ENV.BASE_URL === '${other}') throw new Error('no login'); }`;
    const cases = [
      [[closed, closed], 104, 'Every request to the base'],
      [
        [one, other, [], `${fixed('{}')} const unused = __ENV.BASE_URL;`],
        104,
        'does not send its requests to __ENV.BASE_URL',
      ],
      [[one, other, [], fixed("{ tags: { name: 'a' } }")], 104, 'does not send its requests to __ENV.BASE_URL'],
      [
        [
          one,
          other,
          [],
          `${fixed("{ tags: { name: 'a' } }")} export const setup = () => void http.get(__ENV.BASE_URL);`,
        ],
        104,
        'does not send its requests to __ENV.BASE_URL',
      ],
      [[one, other, [], throwing], 107, 'on the candidate, the script threw in setup'],
      [[one, other, ['--warm-up=1s']], 104, '--warm-up: 1s for each side would fill a round of 1s'],
      [[one, 'http://'], 104, '--candidate: expected a URL'],
    ];
    for (const [args, code, message] of cases)
      expect(await ab(...args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  });

  test('named requests are compared, a side that leads to the other is told of, and VUs are torn down', async () => {
    const base = await serve(after(5));
    const candidate = await serve((_, response) => response.writeHead(302, { location: base.url }).end());
    const script = `import http from 'k6/http';
      export const options = { scenarios: { a: { executor: 'constant-vus', vus: 1, duration: '1s', teardownVU: 'leave' } } };
      export const leave = () => http.get(__ENV.BASE_URL + '/leave');
      export default () => http.get(__ENV.BASE_URL, { tags: { name: 'home' } });`;
    const { warnings } = JSON.parse((await ab(base.url, candidate.url, ['--json'], script)).stdout);
    expect(warnings.filter((text) => text.includes('also connect'))).toEqual([
      expect.stringContaining('The VUs of the candidate also connect to the base'),
    ]);
    for (const { requests } of [base, candidate])
      expect(requests.filter(({ url }) => url === '/leave')).toHaveLength(1);
  });

  test('Ctrl-C runs both teardowns, and gives no verdict', async () => {
    const { url, requests } = await serve((request, response) => {
      if (requests.length === 60) running.child.kill('SIGINT');
      after(10)(request, response);
    });
    const script = `${GET} export const teardown = () => http.get(__ENV.BASE_URL + '/teardown');`;
    const running = start(argsOf(`${url}/a`, `${url}/b`, ['--json']), { files: { 'a.js': script } });
    const { code, stdout } = await running.ended;
    expect([code, JSON.parse(stdout).verdict]).toEqual([105, 'inconclusive']);
    expect(
      requests
        .filter(({ url }) => url.endsWith('teardown'))
        .map(({ url }) => url)
        .sort(),
    ).toEqual(['/a/teardown', '/b/teardown']);
  });
});
