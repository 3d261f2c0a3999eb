import { spawn } from 'node:child_process';
import { once } from 'node:events';
import https from 'node:https';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { afterFile } from './clean-up.js';
import { folderWith } from './cli.js';
import { certificate, closedUrl } from './servers.js';
import { systemProgram } from './system.js';

const [ETCD, API_SERVER] = ['etcd', 'kube-apiserver'].map(systemProgram);
export const KUBECTL = systemProgram('kubectl');
export const HAS_KUBERNETES = Boolean(ETCD && API_SERVER && KUBECTL);

const TOKEN = 'token-of-the-test';

/** An API server on loopback, with its etcd. No controller, scheduler or kubelet runs. */
export async function startApiServer() {
  const [etcd, peer, api] = await Promise.all([closedUrl(), closedUrl(), closedUrl()]);
  const { port } = new URL(api);
  const { key, cert } = await certificate('localhost');
  const cwd = folderWith({ 'key.pem': key, 'cert.pem': cert, 'tokens.csv': `${TOKEN},test,1,system:masters\n` });
  let fault;
  const launch = (program, flags) => {
    const args = Object.entries(flags).map(([name, value]) => `--${name}=${value}`);
    const child = spawn(program, args, { cwd, env: {}, stdio: ['ignore', 'ignore', 'pipe'] });
    let log = '';
    child.stderr.on('data', (text) => {
      log = (log + text).slice(-2000);
    });
    child.on('close', () => {
      fault = new Error(`${program} ended:\n${log}`);
    });
    afterFile(() => child.kill('SIGKILL'));
  };
  launch(ETCD, {
    'data-dir': 'etcd',
    'listen-client-urls': etcd,
    'advertise-client-urls': etcd,
    'listen-peer-urls': peer,
    'initial-advertise-peer-urls': peer,
    'initial-cluster': `default=${peer}`,
  });
  launch(API_SERVER, {
    'etcd-servers': etcd,
    'bind-address': '127.0.0.1',
    'advertise-address': '127.0.0.1',
    'endpoint-reconciler-type': 'none',
    'secure-port': port,
    'tls-cert-file': 'cert.pem',
    'tls-private-key-file': 'key.pem',
    'token-auth-file': 'tokens.csv',
    'service-account-issuer': 'https://localhost',
    'service-account-key-file': 'cert.pem',
    'service-account-signing-key-file': 'key.pem',
    'service-cluster-ip-range': '10.0.0.0/24',
    'disable-admission-plugins': 'ServiceAccount',
    'kubelet-preferred-address-types': 'InternalIP',
    'enable-priority-and-fairness': false,
    'watch-cache': false,
  });

  /** Gives undefined for what is not found, and throws for any other refusal. */
  async function call(method, path, body) {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { authorization: `Bearer ${TOKEN}`, 'content-type': type };
    const request = https.request({
      host: '127.0.0.1',
      servername: 'localhost',
      port,
      ca: cert,
      method,
      path,
      headers,
    });
    const [response] = await once(request.end(body && JSON.stringify(body)), 'response');
    const text = Buffer.concat(await response.toArray()).toString();
    if (response.statusCode === 404 && method === 'GET') return undefined;
    if (response.statusCode >= 300) throw new Error(`${method} ${path}: ${text}`);
    return text.startsWith('{') ? JSON.parse(text) : text;
  }
  while (!(await call('GET', '/readyz').catch(() => false))) {
    if (fault) throw fault;
    await delay(250);
  }

  const kubeconfig = (namespace) =>
    JSON.stringify({
      apiVersion: 'v1',
      kind: 'Config',
      clusters: [
        {
          name: 'test',
          cluster: {
            server: `https://127.0.0.1:${port}`,
            'tls-server-name': 'localhost',
            'certificate-authority': join(cwd, 'cert.pem'),
          },
        },
      ],
      users: [{ name: 'test', user: { token: TOKEN } }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test', namespace } }],
      'current-context': 'test',
    });
  return { call, kubeconfig };
}
