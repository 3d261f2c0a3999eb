import { spawn } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { Installed } from '../../src/script/extensions/installed.ts';
import { count, folderWith, loadwright, pass, ROOT, run } from '../support/cli.js';
import { closedUrl } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const MOSQUITTO = systemProgram('mosquitto');
const EXAMPLES = join(ROOT, 'examples/extensions');
const RUN = ['run', '-q', '--log-format=raw', '--no-history', '--summary-export=summary.json'];

/** The path of a script in a project that has the examples installed. */
function withExamples(script = readFileSync(join(EXAMPLES, 'script.js'))) {
  const folder = folderWith({ 'script.js': script });
  mkdirSync(join(folder, 'node_modules'));
  for (const name of ['mqtt', 'slowest']) symlinkSync(join(EXAMPLES, name), join(folder, 'node_modules', name));
  return join(folder, 'script.js');
}

const installed = (loadwright, code, name = 'ext') => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, version: '1.2.0', type: 'module', loadwright }),
  [`node_modules/${name}/index.js`]: code,
});
const asModule = (code, blocking, name) =>
  installed({ modules: { 'k6/x/own': { entry: 'index.js', blocking } } }, code, name);
const asOutput = (code) => installed({ outputs: { own: 'index.js' } }, code);

describe.skipIf(!MOSQUITTO)('the MQTT example', () => {
  let broker;
  let env;
  let log = '';
  beforeAll(async () => {
    const { port } = new URL(await closedUrl());
    const config = `listener ${port} 127.0.0.1\nallow_anonymous true\n`;
    broker = spawn(MOSQUITTO, ['-v', '-c', 'a.conf'], { cwd: folderWith({ 'a.conf': config }) });
    env = { MQTT_URL: `mqtt://127.0.0.1:${port}` };
    await new Promise((resolve, reject) => {
      broker.on('close', () => reject(new Error(log)));
      broker.stderr.on('data', (text) => {
        log += text;
        if (/ running/.test(log)) resolve();
      });
    });
  });
  afterAll(() => broker.kill('SIGKILL'));

  test('runs with the example output, and from an archive where nothing is installed', async ({ expect }) => {
    const script = withExamples();
    const direct = await loadwright([...RUN, '--out', 'slowest=slowest.json', script], { env });
    expect([direct.code, direct.stderr]).toEqual([0, '']);
    const { metrics } = JSON.parse(direct.read('summary.json'));
    expect(metrics).toMatchObject({
      checks: { passes: 50 },
      mqtt_messages_sent: { count: 50 },
      mqtt_messages_received: { count: 50 },
    });
    const { passed, slowest } = JSON.parse(direct.read('slowest.json'));
    expect([passed, slowest.mqtt_publish_duration.length]).toEqual([true, 10]);
    expect(slowest.mqtt_publish_duration[0].value).toBe(metrics.mqtt_publish_duration.max);
    // The script never calls end(), so it is the clean-up that says goodbye.
    await expect.poll(() => count(log, 'Received DISCONNECT')).toBe(count(log, 'Sending CONNACK'));

    const bytes = (await loadwright(['archive', script])).read('archive.tar', null);
    const packed = await loadwright([...RUN, 'a.tar'], { env, files: { 'a.tar': bytes } });
    expect([packed.code, JSON.parse(packed.read('summary.json')).metrics.checks.passes]).toEqual([0, 50]);
  });

  test('reports what fails, and works asynchronously', async ({ expect }) => {
    const closed = String(await closedUrl()).replace('http', 'mqtt');
    const script = withExamples(`import { connect } from 'k6/x/mqtt';
      export default async function () {
        try { connect('${closed}') } catch (error) { console.log(error.code) }
        const client = connect(__ENV.MQTT_URL);
        client.subscribe('own');
        console.log(client.receive(10));
        await Promise.all(['a', 'b'].map((text) => client.publishAsync('own', text, { qos: 1 })));
        console.log(client.receive().payload, client.receive().payload);
        client.end();
        try { client.publish('own', 'c') } catch (error) { console.log(error.message) }
      }`);
    expect((await loadwright([...RUN, script], { env })).stderr).toMatch(/^ECONNREFUSED\nnull\na b\n.*has closed\.\n$/);
  });
});

test.concurrent('a module has state and metrics for each VU, and is cancelled and closed', async ({ expect }) => {
  const { said, metrics, stderr, read } = await pass(
    `import own, { wait } from 'k6/x/own';
    export const options = {
      scenarios: { a: { executor: 'per-vu-iterations', vus: 2, iterations: 3, maxDuration: '3s', gracefulStop: '0s' } },
      thresholds: { 'waits{kind:own}': ['count==4'] },
    };
    export default function () {
      if (__ITER === 2) own.hang();
      say(__VU, [1].map(wait)[0]);
    }`,
    {
      files: asModule(
        `import { appendFile } from 'node:fs/promises';
        import { setTimeout } from 'node:timers/promises';
        export default (vu) => {
          let calls = 0;
          const waits = vu.metric('waits', 'counter');
          vu.onClose(() => setTimeout(20).then(() => appendFile('events', 'closed ' + vu.id + '\\n')));
          vu.onClose(() => { throw new Error('oops'); });
          vu.onClose(() => appendFile('events', 'undone\\n'))();
          return {
            wait: () => vu.block(setTimeout(1).then(() => (waits.add(1, { kind: 'own' }), ++calls))),
            hang: () => vu.block(new Promise(() => {}), () => appendFile('events', 'cancelled\\n')),
          };
        };`,
        ['wait', 'hang'],
        '@scope/ext',
      ),
    },
  );
  expect(said.map(String).sort()).toEqual(['1,1', '1,2', '2,1', '2,2']);
  expect(metrics.waits.count).toBe(4);
  expect(read('events').trim().split('\n').sort()).toEqual(['cancelled', 'cancelled', 'closed 1', 'closed 2']);
  expect(stderr).toContain('k6/x/own: the clean-up failed: oops');
});

test.concurrent.for([
  [/script.js:1:\d+: .*Cannot load "k6\/x\/own" from ext@1.2.0: .*'absent'/, asModule(`import 'absent';`)],
  [/must return an object of exports, and not be async/, asModule('export default async () => ({});')],
  [/Did you mean "k6\/x\/owns"\? .*Install an npm package/, installed({ modules: { 'k6/x/owns': 'index.js' } }, '')],
])('a module that cannot be used says why: %s', async ([message, files], { expect }) => {
  const { code, stderr } = await run(`import own from 'k6/x/own'; export default () => own;`, { files });
  expect([code, stderr]).toEqual([107, expect.stringMatching(message)]);
});

test('the nearest package provides a name, and a rival or a newer interface is refused', ({ expect }) => {
  const find = (files) => new Installed(join(folderWith(files), 'inner')).find('modules', 'k6/x/own');
  const own = JSON.stringify({ name: 'project', loadwright: { modules: { 'k6/x/own': 'own.js' } } });
  expect(find({ ...asModule(''), 'inner/package.json': `\ufeff${own}` }).package).toBe('project');
  expect(() => find({ ...asModule('', [], 'a'), ...asModule('', [], 'b') })).toThrow(/Both .*a and .*b provide/);
  expect(() => find(installed({ version: 2, modules: { 'k6/x/own': 'index.js' } }, ''))).toThrow(
    /ext.package.json: loadwright.version: .*Upgrade/,
  );
});

test.concurrent('an archive says what to install for a module that it cannot carry', async ({ expect }) => {
  const files = asModule('export default () => ({ url: import.meta.url });');
  const script = `import { url } from 'k6/x/own'; export default () => console.log(url);`;
  const packed = await loadwright(['archive', 'a.js'], { files: { ...files, 'a.js': script } });
  expect(packed.stderr).toContain('npm install ext@1.2.0');
  const archive = { 'a.tar': packed.read('archive.tar', null) };
  const [bare, supplied] = await Promise.all(
    [archive, { ...archive, ...files }].map((files) => loadwright([...RUN, 'a.tar'], { files })),
  );
  expect([bare.code, bare.stderr]).toEqual([107, expect.stringContaining('Run: npm install ext@1.2.0')]);
  expect(supplied.stderr).toMatch(/^file:.*ext\/index.js$/m);
});

test.concurrent('an output gets every sample in turn, and then the result', async ({ expect }) => {
  const { stderr } = await run(
    `export const options = { iterations: 5000, thresholds: { iterations: ['count<1'] } }; export default () => {};`,
    {
      args: ['--out', 'own=a=b'],
      files: asOutput(`export default ({ argument }) => {
      let [sum, busy] = [0, false];
      return {
        async addSamples(samples) {
          if (busy) throw new Error('overlap');
          busy = true;
          await new Promise((resolve) => setTimeout(resolve, 20));
          for (const { metric, value } of samples) if (metric.name === 'iterations') sum += value;
          busy = false;
        },
        close: ({ exitCode, summary }) => console.error('got', argument, sum, exitCode, summary.metrics.iterations.values.count),
      };
    };`),
    },
  );
  expect(stderr).toContain('got a=b 5000 99 5000');
});

test.concurrent.for([
  ['own', 104, /--out own, from ext@1.2.0: no way/, `export default () => { throw new Error('no way'); };`],
  [
    'own',
    0,
    /Output own dropped (\d+) of \1 samples: full\./,
    `export default () => ({ addSamples() { throw new Error('full'); } });`,
  ],
  ['owm', 104, /no output named "owm". Did you mean "own"/, ''],
])('a fault of an output is reported: %s %i', async ([name, exitCode, message, output], { expect }) => {
  const { code, stderr } = await run('export default () => {};', { args: ['--out', name], files: asOutput(output) });
  expect([code, stderr]).toEqual([exitCode, expect.stringMatching(message)]);
});

test.concurrent('an import() of what is not there rejects when it runs, each time', async ({ expect }) => {
  const { said } = await pass(`export default async function () {
    const attempts = [() => import(''), () => import('./absent.js'), () => import('absent'), () => import('k6/x/absent'),
      () => import('http://127.0.0.1/a.js'), () => import('file://host/a.js')];
    for (const attempt of [...attempts, attempts[0]]) say(await attempt().catch(({ code, message }) => code + ' ' + message));
  }`);
  const reasons = [
    'is empty',
    '"./absent.js"',
    '"absent"',
    'Install an npm package',
    'Use https',
    'local file',
    'is empty',
  ];
  expect(said).toEqual(reasons.map((reason) => expect.stringMatching(new RegExp(`^ERR_MODULE_NOT_FOUND .*${reason}`))));
});
