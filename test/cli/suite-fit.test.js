import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, test, vi } from 'vitest';
import { readHistory } from '../../src/suite/history/files.ts';
import { serve } from '../support/servers.js';
import { briefSuite, isAlive, project, SUITE_FILE } from '../support/suites.js';

const RUN = ['suite', 'run', '--force'];

/** Not a web server. It logs like the targets' server, under the name `db`. */
const SERVICE = `const log = (event) => require('node:fs').appendFileSync('events.log', event + ' db ' + process.pid + '\\n');
process.on('SIGTERM', () => { log('stop'); process.exit(); });
log('start');
require('node:net').createServer().listen(process.env.PORT, '127.0.0.1');`;

const step = (stage) => `echo "${stage} \${TARGET:-db}" >> events.log`;
const STEPS = Object.fromEntries(['before', 'setup', 'teardown', 'after'].map((stage) => [stage, step(stage)]));
const server = (more) => ({ command: 'node server.cjs', ...more });
const projectOf = (targets, more, files) =>
  project({ [SUITE_FILE]: briefSuite(targets, more), 'db.cjs': SERVICE, ...files });
const runOf = ({ folder }) => readHistory(join(folder, 'benchmarks/history'))[0];
const eventsOf = ({ events }) => events().map(([event, name]) => `${event} ${name}`);

describe.skipIf(process.platform === 'win32').concurrent('a suite', () => {
  test('runs steps around targets that share a service, and hands their values to the scripts', async ({ expect }) => {
    const script = `import http from 'k6/http'; import { Counter, Trend } from 'k6/metrics';
      export const options = { hosts: { 'own.test': __ENV.BASE_URL.slice(7) }, blockHostnames: ['*.invalid'] };
      const [size, seen] = [new Trend('size'), new Counter('seen')];
      export function setup() { size.add(9999); }
      export default function () {
        const { request } = http.get('http://auth.test:8080/work');
        http.get('http://own.test/');
        size.add(Number(__ENV.SIZE));
        seen.add(1);
        if (__ITER === 0) console.log([__ENV.DB_URL, __ENV.SEED, __ENV.CLIENT, request.headers['User-Agent']].join(' '));
      }`;
    const target = (size, more) =>
      server({
        ...STEPS,
        needs: 'db',
        setup: [step('setup'), `printf 'CLIENT=secret-of-%s\\nSIZE=${size}\\n' "$TARGET" >> "$LOADWRIGHT_ENV"`],
        ...more,
      });
    const place = projectOf(
      { a: target(5, { ours: true }), b: target(7, { limits: { memory: '2GB' }, flags: '--user-agent=mine' }) },
      {
        services: { db: { ...STEPS, command: 'node db.cjs', setup: 'echo SEED=42 >> "$LOADWRIGHT_ENV"' } },
        hosts: { 'auth.test:8080': `127.0.0.1:\${PORT}` },
        flags: [`--user-agent=\${LOADWRIGHT_SCENARIO}-\${LOADWRIGHT_REPEAT}`],
        metrics: { size: { statistics: 'max', better: 'lower' }, http_req_waiting: 'med', typo: 'avg' },
        limits: { memory: '1GB' },
      },
      { 'get.js': script },
    );
    const { code, stdout, stderr } = await place.loadwright([...RUN, '--raw', 'json']);
    expect(code, stdout + stderr).toBe(0);
    const life = (name) =>
      ['before', 'start', 'setup', 'load', 'teardown', 'stop', 'after'].map((each) => `${each} ${name}`);
    expect(eventsOf(place)).toEqual([
      'before db',
      'start db',
      ...life('a'),
      ...life('b'),
      'teardown db',
      'stop db',
      'after db',
    ]);
    expect(place.read('benchmarks/results/logs/a/get-1.log')).toMatch(/tcp:\/\/127.0.0.1:\d+ 42 secret-of-a get-1/);
    expect(place.read('benchmarks/results/logs/b/get-1.log')).toContain('secret-of-b mine');

    const run = runOf(place);
    expect(JSON.stringify(run)).not.toMatch(/secret|mine/);
    expect(run.manifest.targets.map(({ limits }) => limits?.memory)).toEqual([undefined, 2 ** 31]);
    expect(run.results).toMatchObject(
      [5, 7].map((value) => ({
        errorRate: 0,
        metrics: [
          { name: 'size', statistic: 'max', better: 'lower', value, repeats: [value] },
          { name: 'http_req_waiting', statistic: 'med', contains: 'time' },
          { name: 'seen', statistic: 'rate', better: null },
        ],
      })),
    );
    expect(run.results[0].paused).toBeUndefined();
    const report = place.read('benchmarks/results/report.md');
    expect(report).toMatch(
      /Limits: 1024 MB; for b, 2048 MB[\s\S]*b is measured with flags of its own[\s\S]*metric typo/,
    );
    expect(report).toMatch(/\| size max \| (5 \| 7|7 \| 5) \|/);
    const raw = gunzipSync(readFileSync(join(place.folder, 'benchmarks/results/raw/a/get-1.json.gz'))).toString();
    const points = raw.split('\n').filter((line) => /"Point"/.test(line) && /"http_reqs"/.test(line));
    expect(points).toHaveLength(run.results[0].requests);
  });

  test('names the step or the service that has failed, and cleans up after it', async ({ expect }) => {
    const place = projectOf(
      {
        early: server({ ...STEPS, before: ['true', 'false\necho never >> events.log'] }),
        late: server({ ...STEPS, setup: { command: 'sleep 60', timeout: '100ms' } }),
        garbled: { command: 'x', before: 'echo "secret" >> "$LOADWRIGHT_ENV"' },
        orphan: server({ needs: 'second' }),
        unchecked: server({ teardown: 'exit 4', after: step('after') }),
        bereft: server({
          needs: 'db',
          setup: `kill $(awk '$2 == "db" { print $3 }' events.log); until grep -q "stop db" events.log; do sleep 0.05; done; sleep 0.2`,
        }),
        sound: server(),
      },
      {
        services: {
          broken: { command: 'echo no data folder; exit 2' },
          second: { command: 'node db.cjs', needs: 'broken' },
          db: { command: 'exec node db.cjs' },
        },
        profiles: { brief: { duration: '1ms' } },
      },
    );
    const { code, stdout } = await place.loadwright(RUN);
    expect(code).toBe(110);
    expect(runOf(place).problems.map(({ message }) => message)).toEqual([
      'did not start: its before step 2 exited with code 1',
      'did not start: its setup step did not end in time',
      'did not start: its before step left a faulty LOADWRIGHT_ENV: line 1 is not of the form NAME=value',
      'did not start: the service broken did not start (its command exited with code 2)',
      'failed after its scenarios: its teardown step exited with code 4',
      expect.stringMatching(/^died in get: the service db is gone/),
    ]);
    expect(runOf(place).results.map(({ target }) => target)).toEqual(['sound']);
    expect(stdout).toContain('| no data folder');
    expect(eventsOf(place).filter((event) => /early|late|never|after/.test(event))).toEqual([
      'after early',
      ...['before', 'start', 'teardown', 'stop', 'after'].map((event) => `${event} late`),
      'after unchecked',
    ]);
  });

  test('stops its services and runs the last steps after Ctrl-C', async ({ expect }) => {
    const place = projectOf(
      { a: { command: 'x', needs: 'db', before: `${step('before')}; sleep 60`, after: step('after') } },
      { services: { db: { command: 'node db.cjs', after: step('after') } } },
      { 'events.log': '' },
    );
    const { child, ended } = place.start(RUN);
    await vi.waitUntil(() => place.read('events.log').includes('before a'), { timeout: 40_000 });
    child.kill('SIGINT');
    expect((await ended).code).toBe(105);
    expect(eventsOf(place)).toEqual(['start db', 'before a', 'after a', 'stop db', 'after db']);
    expect(isAlive(place.events()[0][2])).toBe(false);
  });

  test('sees each kind of pause that sets the rate, and then ranks by latency', async ({ expect }) => {
    const script = `import http from 'k6/http'; import { sleep } from 'k6';
      export default async function () {
        http.get(__ENV.BASE_URL);
        if (__ENV.TARGET === 'sleeping') sleep(1.5);
        if (__ENV.TARGET === 'waiting') await Promise.all([1, 2].map(() => new Promise((done) => setTimeout(done, 1500))));
      }`;
    const { url } = await serve();
    const place = projectOf(
      {
        sleeping: { url },
        waiting: { url },
        padded: { url, flags: '--min-iteration-duration=2s' },
        capped: { url, flags: '--rps=2' },
      },
      { profiles: { brief: { duration: '1500ms' } } },
      { 'get.js': script },
    );
    const { stdout } = await place.loadwright(RUN);
    expect(runOf(place).results.map(({ paused }) => paused > 0.5)).toEqual([true, true, true, true]);
    expect(stdout.replace(/\s+/g, ' ')).toMatch(/the mean latency of .* pauses take up to [\d.]+% .* set the rate/);
  });
});
