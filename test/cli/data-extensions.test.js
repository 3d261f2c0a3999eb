import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { folderWith, loadwright, pass } from '../support/cli.js';
import { serve } from '../support/servers.js';

const ATTEMPT = 'const attempt = (call) => { try { return call(); } catch (error) { return error.message; } };';

test.concurrent('k6/x/faker repeats for a seed in every VU, whatever other VUs draw', async ({ expect }) => {
  const { said } = await pass(
    `import { sleep } from 'k6';
    import faker, { Faker } from 'k6/x/faker';
    ${ATTEMPT}
    export const options = { scenarios: { all: { executor: 'per-vu-iterations', vus: 3 } } };
    const [seeded, free] = [new Faker(11), new Faker()];
    const draw = (from) => [from.person.email(), sleep(0.01), from.zen.uuid(), from.call('intRange', 1, 1e9)].join();
    export default () => say(draw(faker), draw(seeded), draw(free), attempt(() => faker.person.fristName()), attempt(() => seeded.lorem));`,
    { args: ['-e', 'XK6_FAKER_SEED=11', '--workers', '2'] },
  );
  expect(new Set(said.flatMap((each) => each.slice(0, 2))).size).toBe(1);
  expect(new Set(said.flatMap((each) => each.slice(1, 3))).size).toBe(4);
  expect(said[0].slice(3)).toEqual([
    expect.stringContaining('Did you mean "firstName"?'),
    expect.stringContaining('no "lorem"'),
  ]);
});

test.concurrent('k6/x/file loses no line to other VUs and workers', async ({ expect }) => {
  const { said, read, stderr } = await pass(
    `import file from 'k6/x/file';
    ${ATTEMPT}
    export const options = { scenarios: { all: { executor: 'per-vu-iterations', vus: 8, iterations: 25 } } };
    if (__VU === 1) file.writeString('early.txt', '');
    export function setup() {
      file.createDirectory('out/deep');
      file.writeString('out/a.txt', 'é\\r\\n2\\n3\\n4');
      file.removeRowsBetweenValues('out/a.txt', 2, 3);
      file.renameFile('out/a.txt', 'out/deep/b.txt');
      say(file.readFile('out/deep/b.txt'), file.clearFile('out/deep/b.txt'), file.readFile('out/deep/b.txt'));
      file.deleteDirectory('out');
      file.writeBytes('raw', [0, 255]);
      say([() => file.deleteFile('out/deep/b.txt'), () => file.appendString('a', {}), () => file.deleteDirectory('.'), () => file.copy].map(attempt));
      file.writeString('log.txt', 'old\\n'.repeat(200));
    }
    export default function () {
      file.appendString('log.txt', __VU + ' ' + __ITER + '\\n');
      file.removeRowsBetweenValues('log.txt', 1, 1);
    }`,
    { args: ['--workers', '3'] },
  );
  expect(said).toEqual([
    ['é\r\n4', null, ''],
    [/b.txt: no such file/, /JSON.stringify/, /working folder/, /no "copy"/].map((each) => expect.stringMatching(each)),
  ]);
  expect([...read('raw', null)]).toEqual([0, 255]);
  const expected = Array.from({ length: 200 }, (_, index) => `${(index % 8) + 1} ${Math.floor(index / 8)}`);
  expect(read('log.txt').trimEnd().split('\n').sort()).toEqual(expected.sort());
  expect(stderr).toContain('Move it into setup()');
});

test.concurrent('an archive writes only below the working folder, unless the machine allows more', async ({
  expect,
}) => {
  const outer = folderWith({
    'work/script.js': `import file from 'k6/x/file';
      import sql from 'k6/x/sql';
      ${ATTEMPT}
      export default function () {
        for (const path of ['in.txt', '../out.txt', 'link/linked.txt']) console.log(attempt(() => file.writeString(path, '')));
        if (!__ENV.SKIP) console.log(attempt(() => sql.open('sqlite3', '../out.db').exec('CREATE TABLE a (b)')));
      }`,
  });
  const cwd = join(outer, 'work');
  symlinkSync(outer, join(cwd, 'link'));
  const written = () =>
    ['work/in.txt', 'out.txt', 'linked.txt', 'out.db'].filter((name) => existsSync(join(outer, name)));
  await loadwright(['archive', 'script.js'], { cwd });
  const { stderr } = await loadwright(['run', '-q', '-e', `LOADWRIGHT_FILE_ROOT=${outer}`, 'archive.tar'], { cwd });
  expect(stderr.match(/set LOADWRIGHT_FILE_ROOT/g)).toHaveLength(3);
  expect(written()).toEqual(['work/in.txt']);
  await loadwright(['run', '-q', '-e', 'SKIP=1', 'archive.tar'], { cwd, env: { LOADWRIGHT_FILE_ROOT: outer } });
  expect(written()).toEqual(['work/in.txt', 'out.txt', 'linked.txt']);
});

test.concurrent("k6/x/sse hands over heartbeats, and leaves a script's own metrics alone", async ({ expect }) => {
  const { url } = await serve((request, response) => {
    response.writeHead(200, { 'Content-Type': 'text/plain', 'X-Method': request.method });
    response.write(': beat\n\nid: 1\nevent: token\ndata: a\n\ndata: b\n\n');
    if (request.url === '/ends') setTimeout(() => response.end(), 400);
  });
  const { said, metrics } = await pass(
    `import { Counter } from 'k6/metrics';
    import sse from 'k6/x/sse';
    export const options = { thresholds: { sse_event: ['count==6'] }, hosts: { 'events.test': '${new URL(url).host}' } };
    const own = new Counter('sse_events');
    export default function () {
      const events = [];
      const ended = sse.open('http://events.test/ends', { body: 'x' }, (client) => client.on('event', (event) => events.push(event) && own.add(10)));
      say(events, ended.status, ended.headers['X-Method'], ended.error);
      const stalled = sse.open('http://events.test/', { timeout: '1s' }, (client) => client.on('error', (problem) => say(problem.error())));
      say(stalled.status, stalled.error);
    }`,
  );
  const blank = { id: '', name: '', data: '', comment: '' };
  const events = [{ comment: 'beat' }, { id: '1', name: 'token', data: 'a' }, { data: 'b' }];
  expect(said).toEqual([
    [events.map((event) => ({ ...blank, ...event })), 200, 'GET', ''],
    'request timeout',
    [200, 'request timeout'],
  ]);
  expect(metrics.sse_events.count).toBe(30);
  expect(metrics.http_req_failed).toMatchObject({ passes: 1, fails: 1 });
  expect(metrics.sse_time_to_first_event.max).toBeGreaterThan(0);
});
