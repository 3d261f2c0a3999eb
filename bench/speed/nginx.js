import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import selfsigned from 'selfsigned';
import { freePort } from '../measure.js';

const ANSWERS = {
  '/': { status: 'ok' },
  '= /login': { token: 'a1b2c3d4'.repeat(8), expires_in: 3600 },
  '= /products': { products: [1, 2, 3, 4, 5].map((id) => ({ id, name: `Product ${id}`, price: 9.5 * id })) },
  '= /cart': { id: 'cart-1', items: 1 },
  '= /checkout': { order: 'order-1', total: 19 },
};

/** 49 kB. */
const LARGE = JSON.stringify({
  items: Array.from({ length: 461 }, (_, id) => ({
    id,
    name: `Product ${id}`,
    about: 'Plain words. '.repeat(4),
    price: id,
  })),
});

const configuration = (folder, { plain, tls, http2 }) => `
daemon off;
master_process off;
pid "${folder}/nginx.pid";
events { worker_connections 16384; }
http {
  access_log off;
  keepalive_requests 1000000000;
  default_type application/json;
  ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path "${folder}/${kind}";`).join(' ')}
  server {
    listen 127.0.0.1:${plain} backlog=16384;
    listen 127.0.0.1:${tls} backlog=16384 ssl;
    listen 127.0.0.1:${http2} backlog=16384 ssl http2;
    ssl_protocols TLSv1.3;
    ssl_ecdh_curve X25519;
    ssl_certificate "${folder}/server.pem";
    ssl_certificate_key "${folder}/server.pem";
    ${Object.entries(ANSWERS)
      .map(([path, body]) => `location ${path} { return 200 '${JSON.stringify(body)}'; }`)
      .join('\n')}
    location /files/ { alias "${folder}/"; open_file_cache max=8; }
    location = /status { stub_status; }
  }
}`;

/** A certificate and its key, as one PEM text. */
export async function newIdentity() {
  const pair = await selfsigned.generate([{ name: 'commonName', value: 'localhost' }], {
    keyType: 'ec',
    algorithm: 'sha256',
  });
  return `${pair.cert}\n${pair.private}`;
}

/** Starts nginx on one core. `served` asks it how many requests it has had, so no generator is taken at its word. It serves `folder` under /files/. */
export async function startNginx(folder, core) {
  const ports = { plain: await freePort(), tls: await freePort(), http2: await freePort() };
  const file = join(folder, 'nginx.conf');
  writeFileSync(join(folder, 'server.pem'), await newIdentity());
  writeFileSync(join(folder, 'large.json'), LARGE);
  writeFileSync(file, configuration(folder, ports));
  const nginx = spawn('taskset', ['-c', String(core), 'nginx', '-e', 'stderr', '-c', file], { stdio: 'inherit' });
  const urls = Object.fromEntries(
    Object.entries(ports).map(([name, port]) => [name, `${name === 'plain' ? 'http' : 'https'}://127.0.0.1:${port}/`]),
  );

  let asked = 0;
  const served = async () => Number((await (await fetch(`${urls.plain}status`)).text()).match(/\d+/g)[3]) - ++asked;
  for (let attempt = 1; (await served().catch(() => null)) === null; attempt++) {
    if (attempt === 50) throw new Error('nginx did not start.');
    await delay(100);
  }
  return { urls, served, stop: () => nginx.kill() };
}
