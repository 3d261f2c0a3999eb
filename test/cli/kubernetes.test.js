import { spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Deployment } from 'kubernetes-models/apps/v1/Deployment';
import { Job } from 'kubernetes-models/batch/v1/Job';
import { Secret } from 'kubernetes-models/v1/Secret';
import { Service } from 'kubernetes-models/v1/Service';
import { onTestFinished, test } from 'vitest';
import { parseAllDocuments } from 'yaml';
import { folderWith, loadwright, ROOT } from '../support/cli.js';
import { homeIn } from '../support/home.js';
import { freePort, REDIS_SERVER } from '../support/redis-server.js';
import { BROWSER_SCENARIO } from '../support/site.js';

const MODELS = { Deployment, Job, Secret, Service };
const TYPES = { Deployment: 'apps/v1', Job: 'batch/v1', Secret: 'v1', Service: 'v1' };
const SCRIPT = `export const options = { vus: 2, duration: '1h' }; export default () => {};`;
const BROWSING = `export const options = { scenarios: { ui: { ${BROWSER_SCENARIO} } } }; export default () => {};`;

/** The objects, read as Kubernetes reads them and checked against its schemas. */
async function manifests(args, options) {
  const { code, stdout, stderr } = await loadwright(['kubernetes', ...args], options);
  if (code !== 0) throw new Error(stderr);
  const objects = parseAllDocuments(stdout, { version: '1.1' }).map((document) => document.toJS());
  for (const object of objects) new MODELS[object.kind](object).validate();
  const named = (suffix, kind) => objects.find((each) => each.kind === kind && each.metadata.name.endsWith(suffix));
  return { objects, named, stdout, stderr };
}

const podOf = ({ spec }) => spec.template.spec;

test.concurrent('the manifests fit the schemas of Kubernetes, field by field', async ({ expect }) => {
  const { objects, named, stderr } = await manifests(
    ['--agents', '3', '--namespace', 'no', '--cpu', '2500m', '--out=influx', 'My Test.js'],
    { files: { 'My Test.js': SCRIPT }, env: { LOADWRIGHT_AGENT_TOKEN: ' ' } },
  );
  expect(objects.map(({ kind, metadata }) => `${kind} ${metadata.namespace}/${metadata.name}`)).toEqual([
    'Secret no/loadwright-my-test-secret',
    'Secret no/loadwright-my-test-archive-00',
    'Service no/loadwright-my-test-redis',
    'Deployment no/loadwright-my-test-redis',
    'Job no/loadwright-my-test-agents',
    'Job no/loadwright-my-test-coordinator',
  ]);
  expect(stderr).toMatch(/pass --image.*--out influx is not built in/s);
  expect(atob(objects[0].data.LOADWRIGHT_AGENT_TOKEN)).toMatch(/^\w{48}$/);
  const agents = named('-agents', 'Job');
  expect(agents.spec).toMatchObject({ completionMode: 'Indexed', completions: 3, parallelism: 3 });
  expect(agents.spec.activeDeadlineSeconds).toBeGreaterThan(3600 + 300);
  expect(podOf(agents).containers[0].args).toEqual(['agent', '--once', '--workers=3']);
  for (const pod of objects.filter(({ spec }) => spec?.template).map(podOf)) {
    expect(pod.securityContext).toMatchObject({ runAsNonRoot: true, runAsUser: 1000 });
    for (const { resources, securityContext } of [...(pod.initContainers ?? []), ...pod.containers])
      expect([resources.limits.memory, securityContext.allowPrivilegeEscalation]).toEqual([expect.any(String), false]);
  }
  expect(() => new Job({ ...agents, spec: { ...agents.spec, completions: '3' } }).validate()).toThrow('completions');

  // The schemas let unknown fields pass. The types that are made from them do not.
  const typed = [...objects, { ...agents, spec: { ...agents.spec, paralelism: 1 } }].map(
    (object, index) =>
      `export const o${index}: import('kubernetes-models/${TYPES[object.kind]}/${object.kind}').I${object.kind} = ${JSON.stringify(object)};`,
  );
  const settings = { compilerOptions: { module: 'nodenext', noEmit: true, skipLibCheck: true, types: [] } };
  const cwd = folderWith({ 'a.ts': typed.join('\n'), 'tsconfig.json': JSON.stringify(settings) });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
  const { stdout } = spawnSync(join(ROOT, 'node_modules/.bin/tsc'), { cwd, encoding: 'utf8' });
  expect(stdout).toMatch(/^a\.ts\(7,[^\n]*paralelism[^\n]*\n$/);
});

test.concurrent('passwords stand only in Secrets, and the environment nowhere', async ({ expect }) => {
  const { objects, named, stdout, stderr } = await manifests(
    [
      ...['--agents=2', '--image=example/loadwright:1', '--redis=rediss://:redis-pass@[::1]', '--archive-path=/a.tar'],
      ...['-e', 'KEY=env-pass', '--out=influxdb=http://u:out-pass@db/k6', '--user-agent=$(HOME)', 'a.js'],
    ],
    { files: { 'a.js': BROWSING }, env: { LOADWRIGHT_AGENT_TOKEN: 'token-pass', OTHER: 'other-pass' } },
  );
  expect(objects.map(({ kind }) => kind)).toEqual(['Secret', 'Job', 'Job']);
  expect(stdout + stderr).not.toContain('-pass');
  expect(stderr).toMatch(/--redis is on loopback.*add Chromium/s);
  expect(Object.values(objects[0].data).map(atob)).toEqual([
    'token-pass',
    'rediss://:redis-pass@[::1]',
    '--env=KEY=env-pass',
    '--out=influxdb=http://u:out-pass@db/k6',
  ]);
  expect(podOf(named('-coordinator', 'Job')).containers[0].args).toEqual(
    expect.arrayContaining(['--user-agent=$$(HOME)', '/a.tar']),
  );
});

test.concurrent.for([
  ['needs the number of agents', []],
  ['--memory: expected a size', ['--agents=1', '--memory=2GB']],
  ['--baseline cannot be used', ['--agents=1', '--baseline=last']],
  ['executionSegment cannot be combined with --agents', ['--agents=1', '--config=half.json']],
])('refused: %s', async ([message, args], { expect }) => {
  const files = { 'a.js': SCRIPT, 'half.json': '{ "executionSegment": "1/2" }' };
  const { code, stdout, stderr } = await loadwright(['kubernetes', ...args, 'a.js'], { files });
  expect([code, stdout, stderr]).toEqual([104, '', expect.stringContaining(message)]);
});

/** Does with processes what a kubelet does with a pod: variables, volumes, init containers, then the container. */
async function runPod(pod, objects, localised) {
  const dataOf = (name) => objects.find(({ kind, metadata }) => kind === 'Secret' && metadata.name === name).data;
  const [cwd, mounted] = [folderWith(), folderWith()];
  for (const { secret } of pod.volumes.flatMap(({ projected }) => projected?.sources ?? []))
    for (const [name, data] of Object.entries(dataOf(secret.name))) writeFileSync(join(mounted, name), data, 'base64');
  const local = (text) =>
    localised(text)
      .replaceAll('/etc/loadwright', mounted)
      .replace(/^\/tmp$/, cwd);

  let output = '';
  for (const { command, args = [], env: variables = [] } of [...(pod.initContainers ?? []), ...pod.containers]) {
    const secretOf = ({ secretKeyRef: { name, key } }) => atob(dataOf(name)[key]);
    const env = Object.fromEntries(
      variables.map(({ name, value, valueFrom }) => [name, local(value ?? secretOf(valueFrom))]),
    );
    const words = [...(command ?? [process.execPath, join(ROOT, 'bin/loadwright.js')]), ...args];
    const [program, ...rest] = words.map((word) => local(word).replace(/\$\((\w+)\)/g, (_, name) => env[name]));
    const child = spawn(program, rest, { cwd, env: { PATH: process.env.PATH, ...homeIn(cwd), ...env } });
    onTestFinished(() => child.kill('SIGKILL'));
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
    const code = await new Promise((resolve) => child.on('close', resolve));
    if (code !== 0) return { code, output };
  }
  return { code: 0, output };
}

test.skipIf(!REDIS_SERVER)("the pods' commands run a test whose archive needs two Secrets", async ({ expect }) => {
  const script = `import secrets from 'k6/secrets';
    import { check } from 'k6';
    import { one } from 'k6/x/own';
    const { byteLength } = open('noise.bin', 'b');
    export const options = { thresholds: { checks: ['rate==1'], iterations: ['count==6'] } };
    export default async () => check([byteLength, one(), __ENV.A, await secrets.get('key')].join(), { all: (all) => all === '1500000,1,a,hunter2' });`;
  const { objects, named } = await manifests(
    ['--agents=2', '--name=t', '--cpu=1', '-u2', '-i6', '-eA=a', '--secret-source=file=keys.txt', 'a.js'],
    {
      files: {
        'a.js': script,
        'noise.bin': randomBytes(1_500_000),
        'keys.txt': 'key=hunter2',
        'package.json': JSON.stringify({
          loadwright: { modules: { 'k6/x/own': { entry: 'own.mjs', blocking: ['one'] } } },
        }),
        'own.mjs': 'export default (vu) => ({ one: () => vu.block(Promise.resolve(1)) });',
      },
    },
  );
  const sizes = objects.flatMap(({ data }) => (data ? Object.values(data).map(atob).join('').length : []));
  expect([sizes.length, Math.max(...sizes) < 2 ** 20]).toEqual([4, true]);

  const port = await freePort();
  const localised = (text) => text.replace('t-redis', '127.0.0.1').replace(/\b6379\b/, port);
  const redis = podOf(named('-redis', 'Deployment'));
  redis.containers[0].args.push('--bind', '127.0.0.1');
  void runPod(redis, objects, localised);
  const pods = ['-coordinator', '-agents', '-agents'].map((name) =>
    runPod(podOf(named(name, 'Job')), objects, localised),
  );
  expect(await pods[0]).toEqual({ code: 0, output: expect.stringContaining("✓ 'count==6'") });
  expect((await Promise.all(pods)).map(({ code }) => code)).toEqual([0, 0, 0]);
});
