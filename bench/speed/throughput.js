import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { atLeast } from '../measure.js';
import { artilleryCommand } from './artillery.js';
import { race } from './race.js';
import { withRig } from './rig.js';

const VUS = 50;
const AUTOCANNON = fileURLToPath(new URL('../../node_modules/autocannon/autocannon.js', import.meta.url));

const load = (seconds) => [`--vus=${VUS}`, `--duration=${seconds}s`];
const hey = (seconds, ...rest) => ['hey', '-c', `${VUS}`, '-z', `${seconds}s`, ...rest];
const wrk = (seconds, url) => ['wrk', '-t', '1', '-c', `${VUS}`, '-d', `${seconds}s`, url];
const against = (ratio, work, targets) =>
  Object.entries(targets).map(([peer, target]) =>
    atLeast(`${work}, against ${peer}`, ratio('Loadwright', peer), target),
  );

export const get = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ folder, urls: { plain }, run, loadwright }) => {
    const file = join(folder, 'samples.json');
    const ratio = await race(rounds, {
      wrk: () => run(wrk(seconds, plain)),
      Loadwright: () => loadwright('get.js', plain, load(seconds)),
      '--clock event-loop': () => loadwright('get.js', plain, [...load(seconds), '--clock=event-loop']),
      hey: () => run(hey(seconds, plain)),
      autocannon: () => run([process.execPath, AUTOCANNON, '-j', '-c', `${VUS}`, '-d', `${seconds}`, plain]),
      // An output that is fast by leaving samples out fails.
      async '--out json'() {
        const result = await loadwright('get.js', plain, [...load(seconds), `--out=json=${file}`]);
        const written = Number(execFileSync('grep', ['-c', '"Point".*"metric":"http_reqs"', file]));
        if (written !== result.requests)
          throw new Error(`nginx served ${result.requests}, but the file has ${written}.`);
        rmSync(file);
        return result;
      },
    });
    return [
      ...against(ratio, 'One GET and one check', { wrk: 0.8, hey: 1.5, autocannon: 1.2 }),
      atLeast('With the kernel clock, against without', ratio('Loadwright', '--clock event-loop'), 0.97),
      atLeast('With --out json, against without', ratio('--out json', 'Loadwright'), 0.5),
    ];
  });

export const post = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ urls: { plain }, loadwright }) => {
    const ratio = await race(rounds, {
      GET: () => loadwright('get.js', plain, load(seconds)),
      POST: () => loadwright('post.js', plain, load(seconds)),
    });
    return [atLeast('A POST that changes each time, against the GET', ratio('POST', 'GET'), 0.7)];
  });

export const tls = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ urls, run, loadwright }) => {
    const ratio = await race(rounds, {
      wrk: () => run(wrk(seconds, urls.tls)),
      Loadwright: () => loadwright('get.js', urls.tls, load(seconds)),
      hey: () => run(hey(seconds, urls.tls)),
    });
    return against(ratio, 'Over TLS', { wrk: 0.85, hey: 1.3 });
  });

export const http2 = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ urls, run, loadwright }) => {
    const ratio = await race(rounds, {
      h2load: () => run(['h2load', `-c${VUS}`, '-m1', `-D${seconds}`, urls.http2]),
      Loadwright: () => loadwright('get.js', urls.http2, load(seconds)),
      hey: () => run(hey(seconds, '-h2', urls.http2)),
    });
    return against(ratio, 'Over HTTP/2', { h2load: 1, hey: 1.3 });
  });

export const largeBody = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ urls, run, loadwright }) => {
    const ratio = await race(rounds, {
      wrk: () => run(wrk(seconds, `${urls.tls}files/large.json`)),
      Loadwright: () => loadwright('get.js', `${urls.tls}files/large.json`, load(seconds)),
    });
    return against(ratio, 'A 49 kB body over TLS that is never read', { wrk: 0.85 });
  });

/** nginx takes X25519 alone, so both have the same key exchange. */
export const handshakes = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ urls, run, loadwright }) => {
    const ratio = await race(rounds, {
      hey: () => run(hey(seconds, '-disable-keepalive', urls.tls)),
      Loadwright: () =>
        loadwright('get.js', urls.tls, [...load(seconds), '--no-connection-reuse', '--tls-groups=X25519']),
    });
    return against(ratio, 'A new TLS connection for each request', { hey: 0.8 });
  });

export const flow = ({ seconds = 10, rounds = 5 }) =>
  withRig(async ({ folder, urls: { plain }, run, loadwright }) => {
    const ratio = await race(rounds, {
      Loadwright: () => loadwright('flow.js', plain, load(seconds)),
      Artillery: () => run(artilleryCommand(folder, plain, VUS, seconds)),
    });
    return [atLeast('A four-step flow, against Artillery', ratio('Loadwright', 'Artillery'), 5)];
  });
