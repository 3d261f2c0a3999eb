// The examples name real hosts. Here every name leads to loopback, and there is no other interface.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join } from 'node:path';
import { systemProgram } from '../../test/support/system.js';

/** The public resolvers that the DNS examples ask. In the namespace they are addresses of loopback. */
const RESOLVERS = ['8.8.8.8', '8.8.4.4', '1.1.1.1', '9.9.9.9', '208.67.222.222', '2606:4700:4700::1111'];

/** Runs this program again in new namespaces, so that all it starts ends with it. */
export function enterNamespace() {
  if (process.ppid === 1 && Object.keys(networkInterfaces()).length === 0) return;
  const flags = ['--map-root-user', '--net', '--mount', '--pid', '--mount-proc', '--kill-child'];
  // The first process has to reap the helpers that Chromium leaves behind. A shell does, and Node does not.
  const shell = ['sh', '-c', '"$@"; exit $?', 'sh'];
  const { status, error } = spawnSync('unshare', [...flags, ...shell, ...process.argv], { stdio: 'inherit' });
  if (error) console.error('The examples run only on Linux, with the program unshare.');
  process.exit(status ?? 2);
}

function required(name) {
  const path = systemProgram(name);
  if (path === undefined) throw new Error(`The examples need ${name}.`);
  return path;
}

function startServer(name, args, ready, cwd) {
  const child = spawn(required(name), args, { cwd });
  let log = '';
  return new Promise((resolve, reject) => {
    child.on('close', () => reject(new Error(`${name} ended:\n${log}`)));
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        log += text;
        if (ready.test(log)) resolve();
      });
    }
  });
}

/** Brings loopback up, and starts dnsmasq, Redis and mosquitto on their usual ports. */
export async function startNetwork(folder) {
  const ip = (...args) => execFileSync(required('ip'), args);
  ip('link', 'set', 'lo', 'up');
  for (const address of RESOLVERS) ip('address', 'add', address, 'dev', 'lo');
  writeFileSync(join(folder, 'resolv.conf'), 'nameserver 127.0.0.1\n');
  execFileSync('mount', ['--bind', join(folder, 'resolv.conf'), '/etc/resolv.conf']);
  writeFileSync(join(folder, 'mosquitto.conf'), 'user root\nlistener 1883\nallow_anonymous true\n');
  const names = ['/#/127.0.0.1', '/#/::1', '/invalid/', '/domain.test/'].map((rule) => `--address=${rule}`);
  await Promise.all([
    startServer('dnsmasq', ['--no-daemon', '--conf-file=/dev/null', '--no-resolv', ...names], /started/, folder),
    startServer('redis-server', ['--save', ''], /Ready to accept/, folder),
    startServer('mosquitto', ['-c', 'mosquitto.conf'], /running/, folder),
  ]);
}
