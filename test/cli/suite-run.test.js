import { chmodSync, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, test, vi } from 'vitest';
import { allowedCores } from '../../src/base/process-table.ts';
import { readHistory } from '../../src/suite/history/files.ts';
import { serve } from '../support/servers.js';
import { briefSuite, isAlive, project, SUITE_FILE } from '../support/suites.js';

const RUN = ['suite', 'run', '--force'];
const IS_LINUX = process.platform === 'linux';
const PATIENT = { timeout: 40_000 };

const server = (env = {}, more = {}) => ({ command: 'node server.cjs', env, ...more });
const projectOf = (targets, more, files) => project({ [SUITE_FILE]: briefSuite(targets, more), ...files });
const runsOf = ({ folder }) => readHistory(join(folder, 'benchmarks/history'));
const survivors = ({ events }) => events().flatMap(([, , pid]) => (isAlive(pid) ? [pid] : []));
const hasLogged = (place, text) =>
  vi.waitUntil(() => existsSync(join(place.folder, 'events.log')) && place.read('events.log').includes(text), PATIENT);

describe.concurrent('suite run', () => {
  test('measures one target at a time, in an order that rotates, and records it', async ({ expect }) => {
    const place = projectOf(
      { slow: server({ DELAY: 100 }), fast: server({ DELAY: 5 }, { ours: true }) },
      { repeats: 2 },
    );
    const sha = place.commit();
    const [output, summary] = [join(place.folder, 'output.txt'), join(place.folder, 'summary.md')];
    const ci = {
      GITHUB_EVENT_NAME: 'schedule',
      GITHUB_RUN_ID: '77',
      GITHUB_OUTPUT: output,
      GITHUB_STEP_SUMMARY: summary,
    };
    const { code, stdout, stderr } = await place.loadwright(RUN, { ...ci, K6_DURATION: '1h' });
    expect(code, stdout + stderr).toBe(0);
    expect(place.events().map(([event, target]) => `${event} ${target}`)).toEqual(
      ['slow', 'fast', 'fast', 'slow'].flatMap((name) => [`start ${name}`, `load ${name}`, `stop ${name}`]),
    );

    const [{ id, manifest, results }] = runsOf(place);
    expect(manifest).toMatchObject({ event: 'schedule', sha, ci: { runId: '77' }, window: { commits: 1 }, repeats: 2 });
    expect(JSON.parse(place.read('benchmarks/results/manifest.json'))).toEqual(manifest);
    const [slow, fast] = results;
    // Two VUs cannot get more than 20 answers a second out of it.
    expect(slow.rps).toBeLessThanOrEqual(20.5);
    expect(slow.med).toBeGreaterThan(98);
    expect(fast.requests).toBe(fast.repeats[0].requests + fast.repeats[1].requests);
    if (IS_LINUX) expect(fast.usage.memory).toBeGreaterThan(20 * 2 ** 20);
    expect(place.read('output.txt')).toBe(`recorded=${id}\n`);
    expect(place.read('summary.md')).toContain(place.read('benchmarks/results/report.md'));
    expect(place.git(['status', '--short', 'benchmarks/results'])).toBe('');
  });

  test('leaves the warm-up, setup and teardown out, and gives scripts their variables', async ({ expect }) => {
    const script = `import http from 'k6/http';
      export const options = { vus: 50, iterations: 50, thresholds: { http_reqs: [{ threshold: 'count<1', abortOnFail: true }] } };
      export function setup() { http.get(__ENV.BASE_URL + '/aside'); }
      export function teardown() { http.get(__ENV.BASE_URL + '/aside'); }
      export default function () { http.get([__ENV.BASE_URL, __ENV.TARGET, __ENV.KEY, __ENV.SIZE].join('/')); }`;
    const paths = [];
    const { url } = await serve(({ url: path }, response) => {
      paths.push(path);
      // The server makes the pause, so that each VU has a request under way when the load ends.
      setTimeout(() => response.writeHead(path === '/aside' ? 500 : 200).end(), 50);
    });
    const place = projectOf(
      { live: { url: `${url}/`, env: { KEY: `k-\${SECRET}` } } },
      { warmUp: '1s', limits: { memory: '1GB' }, scenarios: { get: { script: 'get.js', env: { SIZE: 'big' } } } },
      { 'get.js': script },
    );
    const { code, stdout } = await place.loadwright(RUN, { SECRET: 'sesame' });
    expect(code, stdout).toBe(0);
    const [run] = runsOf(place);
    expect(paths).toContain('/live/k-sesame/big');
    expect(run.results[0]).toMatchObject({ errorRate: 0, usage: null });
    // With the warm-up, there would be about 50.
    expect(run.results[0].requests).toBeLessThanOrEqual(16);
    expect(run.notes).toEqual(['The limits are not enforced on live, which the suite does not start.']);
    expect(JSON.stringify(run)).not.toContain('sesame');
  });

  test('reports the targets that fail, and goes on', async ({ expect }) => {
    const taken = await serve();
    let isGone = false;
    const leaving = await serve((request, response) => {
      isGone ||= request.url === '/work';
      response.writeHead(isGone ? 502 : 200).end();
    });
    const place = projectOf(
      {
        broken: { command: 'echo no such flag; exit 2' },
        never: { command: 'sleep 60', ready: { timeout: '200ms' } },
        second: server({}, { url: taken.url }),
        unset: server({ KEY: `\${NOT_SET}` }),
        crash: server({ MODE: 'crash' }),
        gone: { url: leaving.url, ready: { timeout: '200ms' } },
        failing: server({ MODE: 'failing', DELAY: 1 }),
        sound: server({ DELAY: 30 }, { ready: { command: 'grep -q "start sound" events.log', url: '/health' } }),
      },
      // However short the load, each VU gets one iteration.
      { profiles: { brief: { vus: 2, duration: '1ms' } } },
    );
    const { code, stdout, stderr } = await place.loadwright(RUN);
    expect(code).toBe(110);
    expect(stderr).toContain('Results are missing for broken, never, second, unset, crash, gone.');
    const [{ problems, results }] = runsOf(place);
    expect(problems.map(({ kind, message }) => [kind, message])).toEqual([
      ['not-started', 'did not start: its command exited with code 2'],
      ['not-started', expect.stringMatching(/not ready within 200ms: .*ECONNREFUSED/)],
      ['not-started', expect.stringMatching(/something else is already listening/)],
      ['not-started', 'did not start: the variable NOT_SET is not set'],
      ['died', 'died in get: its command exited with code 3'],
      ['died', expect.stringMatching(/it has stopped serving: .* answers 502/)],
    ]);
    expect(results.map(({ target, errorRate }) => [target, errorRate])).toEqual([
      ['failing', 1],
      ['sound', 0],
    ]);
    expect(stdout).toMatch(/\| no such flag[\s\S]*sound wins, as the only one without errors/);
    expect(survivors(place)).toEqual([]);
  });

  test('a broken script is not put down to the target, and an empty run is not recorded', async ({ expect }) => {
    const place = projectOf({ a: server() }, { repeats: 3 }, { 'get.js': 'export default function ( {' });
    const { code, stdout } = await place.loadwright(RUN);
    expect(code).toBe(110);
    expect(stdout).toMatch(/a in get was not measured: the script did not start[\s\S]*get\.js:1/);
    expect(place.events().map(([event]) => event)).toEqual(['start', 'stop']);
    expect(runsOf(place)).toEqual([]);
  });

  test.runIf(IS_LINUX)('pins a command, caps its memory, and stops all that it has started', async ({ expect }) => {
    const command = `grep Cpus_allowed_list /proc/self/status > cores.txt
      setsid sh -c 'echo stray - $$ >> events.log; exec sleep 60' &
      node server.cjs`;
    const place = projectOf(
      { greedy: server({ MODE: 'greedy' }, { command }) },
      { limits: { cpus: 0.5, memory: '150MB' }, profiles: { brief: { duration: '40s' } } },
    );
    const { stdout } = await place.loadwright(RUN);
    expect(stdout).toMatch(/greedy died in get: it used \d+ MB and was stopped, because the limit is 150 MB/);
    expect(stdout).toContain('The CPU limit of 0.5 is not enforced on commands, which get 1 whole core.');
    expect(place.read('cores.txt').split(/\s+/)[1]).toBe(String(allowedCores().at(-1)));
    expect(place.read('events.log')).toContain('stray');
    expect(survivors(place)).toEqual([]);
  });

  test('leaves nothing running after Ctrl-C or a kill, and resumes', async ({ expect }) => {
    const waiting = `import http from 'k6/http'; import { sleep } from 'k6';
      export default function () { http.get(__ENV.BASE_URL + '/work'); if (__ENV.TARGET === __ENV.HOLD) sleep(25); }`;
    const place = projectOf({ a: server(), b: server(), c: server() }, {}, { 'get.js': waiting });
    const first = place.start(RUN, { HOLD: 'b' });
    await hasLogged(place, 'load b');
    expect((await place.loadwright(RUN)).stderr).toContain('already running');
    first.child.kill('SIGINT');
    expect(await first.ended).toMatchObject({ code: 105, stderr: expect.stringContaining('resumes') });
    expect(survivors(place)).toEqual([]);

    const second = place.start(RUN, { HOLD: 'c' });
    await hasLogged(place, 'load c');
    second.child.kill('SIGKILL');
    await second.ended;
    await vi.waitUntil(() => survivors(place).length === 0, PATIENT);
    expect(runsOf(place)).toEqual([]);

    const { code, stdout } = await place.loadwright(RUN);
    expect(code, stdout).toBe(0);
    expect(stdout).toContain('Resuming the interrupted run, after 2 of 3 measurements.');
    expect(place.events().flatMap(([event, name]) => (event === 'start' ? [name] : []))).toEqual([...'abbcc']);
    expect(runsOf(place)).toMatchObject([{ problems: [], results: [...'abc'].map((target) => ({ target })) }]);
  });

  test('does not take over a folder of other files', async ({ expect }) => {
    const place = projectOf({ a: server() }, { output: 'mine' }, { 'mine/logs/precious.log': 'kept' });
    expect(await place.loadwright(RUN)).toMatchObject({
      code: 104,
      stderr: expect.stringContaining('holds other files'),
    });
    expect(place.read('mine/logs/precious.log')).toBe('kept');
  });
});

/** Answers as Docker's reference says that it does. Its one container is the test's server. */
const DOCKER = `#!/bin/sh
echo "$*" >> "$FAKE/docker.log"
case "$*" in
  *" up "*) [ "$TARGET" = missing ] && { echo "pull access denied" >&2; exit 1; }
    setsid node server.cjs > /dev/null 2>&1 & echo $! > "$FAKE/container.pid"
    until grep -qs "start $TARGET" events.log; do sleep 0.05; done ;;
  *" ps "*) echo 0123abcd ;;
  *NanoCpus*) echo "1500000000 0" ;;
  *State.Running*) if [ "$TARGET" = starved ] && grep -q "load starved" events.log; then echo "false true 137"; else echo "true false 0"; fi ;;
  stats*) echo "125.50% 64.5MiB / 512MiB" ;;
  *" down "*) kill "$(cat "$FAKE/container.pid")" ;;
esac
exit 0`;

describe.runIf(IS_LINUX).concurrent('a Compose target, with a stand-in for docker', () => {
  function composeProject(names, more) {
    const targets = Object.fromEntries(
      names.map((name) => [name, { compose: 'auth', url: `http://127.0.0.1:\${PORT}` }]),
    );
    const place = projectOf(targets, more, {
      'bin/docker': DOCKER,
      'compose.yaml': 'services: { auth: { image: "auth:1.2" } }',
    });
    chmodSync(join(place.folder, 'bin/docker'), 0o755);
    return { ...place, env: { FAKE: place.folder, PATH: join(place.folder, 'bin') + delimiter + process.env.PATH } };
  }

  test('is started under limits, sampled and taken down', async ({ expect }) => {
    const place = composeProject(['auth', 'starved', 'missing'], { limits: { cpus: 1.5, memory: '512MB' } });
    const { stdout } = await place.loadwright(RUN, place.env);
    const [{ manifest, results, problems, notes }] = runsOf(place);
    expect(manifest.targets[0].version).toBe('1.2');
    expect(results).toMatchObject([{ target: 'auth', usage: { cpu: 1.255, memory: 64.5 * 2 ** 20 } }]);
    expect(problems.map(({ message }) => message)).toEqual([
      'died in get: its container ran out of memory',
      'did not start: "docker compose up" exited with code 1',
    ]);
    expect(stdout).toContain('| pull access denied');
    expect(notes).toEqual(['Docker does not enforce the memory limit on auth.']);
    const [cpus, memory] = ['1.5', '536870912b'];
    expect(JSON.parse(place.read('benchmarks/results/logs/auth.compose.json')).services).toEqual({
      auth: {
        restart: 'no',
        cpus,
        mem_limit: memory,
        memswap_limit: memory,
        deploy: { resources: { limits: { cpus, memory } } },
      },
    });
    const calls = place
      .read('docker.log')
      .matchAll(/^compose --project-name loadwright-\w+ --file \S+ --file \S+auth.compose.json (.*)/gm);
    expect([...calls].map(([, call]) => call)).toEqual([
      'up --detach --build --force-recreate auth',
      'ps --all --quiet auth',
      '--profile * logs --no-color --tail 1000',
      '--profile * rm --stop --force --volumes',
      '--profile * down --remove-orphans',
    ]);
    expect(place.read('docker.log').match(/ down /g)).toHaveLength(3);
  });

  test('is taken down when the suite is killed', async ({ expect }) => {
    const place = composeProject(['auth'], { profiles: { brief: { duration: '40s' } } });
    const { child } = place.start(RUN, place.env);
    await hasLogged(place, 'load auth');
    child.kill('SIGKILL');
    await hasLogged(place, 'stop auth');
    expect(place.read('docker.log')).toContain('down --remove-orphans');
  });
});
