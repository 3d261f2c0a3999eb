import { spawn } from 'node:child_process';
import { chmodSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { describe, test } from 'vitest';
import { until } from '../support/agents.js';
import { afterFile } from '../support/clean-up.js';
import { folderWith, ROOT } from '../support/cli.js';
import { homeIn } from '../support/home.js';
import { HAS_KUBERNETES, KUBECTL, startApiServer } from '../support/kubernetes.js';
import { certificate, serve } from '../support/servers.js';

const [, RECIPE] = /```sh\n(#!\/bin\/sh\n.*?)```/s.exec(readFileSync(join(ROOT, 'docs/kubernetes.md'), 'utf8'));

const bin = folderWith({ loadwright: `#!/bin/sh\nexec '${process.execPath}' '${ROOT}bin/loadwright.js' "$@"\n` });
const home = folderWith();
const { call, kubeconfig } = HAS_KUBERNETES ? await startApiServer() : {};
/** Answers the API server's requests for logs. Each ends at once, as one that breaks off does. */
const kubelet = await serve(
  ({ url }, response) => response.end(url.includes('tailLines=0') ? '' : 'The log of the test\n'),
  await certificate('localhost'),
);
if (HAS_KUBERNETES) {
  chmodSync(join(bin, 'loadwright'), 0o755);
  symlinkSync(KUBECTL, join(bin, 'kubectl'));
  const status = {
    addresses: [{ type: 'InternalIP', address: '127.0.0.1' }],
    daemonEndpoints: { kubeletEndpoint: { Port: kubelet.port } },
  };
  await call('POST', '/api/v1/nodes', { metadata: { name: 'node' }, status });
}

function startRecipe(namespace, variables) {
  const cwd = folderWith({ 'script.js': 'export default () => {};', config: kubeconfig(namespace) });
  const env = { ...homeIn(home), PATH: `${bin}:/usr/bin:/bin`, KUBECONFIG: join(cwd, 'config'), ...variables };
  const child = spawn('sh', ['-c', RECIPE], { cwd, env });
  afterFile(() => child.kill('SIGKILL'));
  let text = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (more) => {
      text += more;
    });
  }
  return { child, ended: new Promise((resolve) => child.on('close', (code) => resolve({ code, text }))) };
}

/** Starts the recipe in a namespace of its own, and waits for its Job. The test then acts as the controller and the kubelet. */
async function begin(namespace, variables) {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await call('POST', '/api/v1/namespaces', { metadata: { name: namespace, labels } });
  const [core, jobs] = [`/api/v1/namespaces/${namespace}`, `/apis/batch/v1/namespaces/${namespace}/jobs`];
  const recipe = startRecipe(namespace, variables);
  const job = (name = 'coordinator') => call('GET', `${jobs}/shop-${name}`);
  while (!(await job())) {
    if (recipe.child.exitCode !== null) throw new Error((await recipe.ended).text);
    await delay(200);
  }
  return {
    ...recipe,
    core,
    job,
    async createPod(name = 'coordinator', otherLabels = {}) {
      const { template } = (await job(name.split('-')[0])).spec;
      const pod = { metadata: { name, labels: { ...template.metadata.labels, ...otherLabels } } };
      await call('POST', `${core}/pods`, { ...pod, spec: { ...template.spec, nodeName: 'node' } });
    },
    setStatus(phase, state, name = 'coordinator') {
      const containerStatuses = [
        { name: 'coordinator', image: 'loadwright', imageID: '', ready: false, restartCount: 0, state },
      ];
      return call('PATCH', `${core}/pods/${name}/status`, { status: { phase, containerStatuses } });
    },
    /** Resolves once the recipe has found the pod running after its log had ended. */
    followsAgain: () =>
      until(() => kubelet.requests.some(({ url }) => url.includes(`/${namespace}/`) && url.includes('tailLines=0'))),
  };
}

describe.skipIf(!HAS_KUBERNETES).concurrent("the manual's recipe", () => {
  test('waits for a pod that comes late, is pending and outlasts its log, and returns its exit code', async ({
    expect,
  }) => {
    const run = await begin('failing');
    await run.createPod('coordinator-earlier', { 'batch.kubernetes.io/controller-uid': 'earlier' });
    await run.setStatus('Succeeded', { terminated: { exitCode: 0 } }, 'coordinator-earlier');
    const second = await startRecipe('failing').ended;
    expect([second.code, second.text]).toEqual([1, expect.stringContaining('already exists')]);

    await Promise.all([run.createPod(), run.createPod('agents')]);
    await run.setStatus('Pending', { waiting: { reason: 'ContainerCreating' } });
    await delay(2500);
    await run.setStatus('Running', { running: {} });
    await run.followsAgain();
    expect(await run.job()).toBeDefined();
    await run.setStatus('Failed', { terminated: { exitCode: 99 } });
    expect(await run.ended).toEqual({ code: 99, text: expect.stringContaining('The log of the test') });
    expect([await run.job(), (await call('GET', `${run.core}/secrets`)).items]).toEqual([undefined, []]);
  });

  test('returns 0 for a test that passes, and spares an application of the same name', async ({ expect }) => {
    const run = await begin('passing');
    await call('POST', `${run.core}/secrets`, {
      metadata: { name: 'theirs', labels: { 'app.kubernetes.io/instance': 'shop' } },
    });
    await run.createPod();
    await run.setStatus('Succeeded', { terminated: { exitCode: 0 } });
    expect(await run.ended).toEqual({ code: 0, text: expect.stringContaining('The log of the test') });
    expect((await call('GET', `${run.core}/secrets`)).items.map(({ metadata }) => metadata.name)).toEqual(['theirs']);
  });

  test('gives up on a pod that never starts, and says why', async ({ expect }) => {
    const run = await begin('stuck', { START_TIMEOUT: '4' });
    await run.createPod();
    await run.setStatus('Pending', { waiting: { reason: 'ImagePullBackOff' } });
    expect(await run.ended).toEqual({ code: 97, text: expect.stringMatching(/did not start.*ImagePullBackOff/s) });
    expect(await run.job()).toBeUndefined();
  });

  test('removes the test when it is interrupted', async ({ expect }) => {
    const run = await begin('interrupted');
    await run.createPod();
    await run.setStatus('Running', { running: {} });
    await run.followsAgain();
    run.child.kill('SIGTERM');
    expect([(await run.ended).code, await run.job()]).toEqual([105, undefined]);
  });

  test('fails when the pod is lost', async ({ expect }) => {
    const run = await begin('lost');
    await run.createPod();
    await run.setStatus('Running', { running: {} });
    await run.followsAgain();
    await call('DELETE', `${run.core}/pods/coordinator?gracePeriodSeconds=0`);
    expect(await run.ended).toEqual({ code: 97, text: expect.stringContaining('its pod was lost') });
  });
});
