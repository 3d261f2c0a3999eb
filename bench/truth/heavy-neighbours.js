import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { median } from '../measure.js';
import { newIdentity } from '../speed/nginx.js';
import { withRig } from '../speed/rig.js';
import { atRate, getting, ms, runScript, withServer } from './harness.js';

const rows = (count) =>
  Array.from({ length: count }, (_, id) => ({ id, name: `Product ${id}`, tags: ['new', 'sale'], price: id / 4 }));
const FILES = {
  '1mb.json': JSON.stringify(rows(14_500)),
  'page.html': rows(1100)
    .map(({ id, name }) => `<div class="row"><a href="/products/${id}">${name}</a><p>In <b>stock</b> now</p></div>`)
    .join('\n'),
};

/** For each kind: the file that a VU fetches, and what it then does. */
const WORK = {
  'json() of 1 MB': ['1mb.json', 'res.json()'],
  'html()': ['page.html', "res.html().find('a').last().text()"],
  garbage: ['page.html', 'kept[__ITER % 20] = Array.from({ length: 50000 }, (_, id) => ({ id, text: "row " + id }))'],
};

/** Two VUs that each rest for three times as long as they have worked keep their worker half busy. */
const neighbour = (url, work) => `import { sleep } from 'k6';
const kept = [];
export function heavy() {
  const res = http.get('${url}');
  const start = Date.now();
  ${work};
  sleep((3 * (Date.now() - start)) / 1000);
}`;

/** Times one scenario's requests alone, and then beside VUs on the same worker whose work cannot pause. */
export const heavyNeighbours = ({ seconds = 10, rounds = 3 }) =>
  withRig(async ({ folder, urls }) => {
    for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
    const results = [];
    for (const [transport, identity] of [['TCP'], ['TLS', await newIdentity()]]) {
      await withServer({ delay: 20, identity }, async (url) => {
        const times = async (code) => {
          const heavy = code && { executor: 'constant-vus', vus: 2, duration: `${1 + seconds}s`, exec: 'heavy' };
          const scenarios = { probe: atRate(300, 1 + seconds, 50), ...(code && { heavy }) };
          const selector = 'http_req_duration{scenario:probe}';
          const options = { warmUp: '1s', insecureSkipTLSVerify: true, scenarios, thresholds: { [selector]: [] } };
          return (await runScript(options, `${getting(url)}\n${code}`)).metrics[selector];
        };
        const rises = Object.fromEntries(Object.keys(WORK).map((name) => [name, []]));
        for (let round = 0; round < rounds; round++) {
          const alone = await times('');
          for (const [name, [file, work]] of Object.entries(WORK)) {
            const beside = await times(neighbour(`${urls.plain}files/${file}`, work));
            rises[name].push(['p(95)', 'p(99)'].map((each) => beside[each] - alone[each]));
          }
        }
        for (const [name, all] of Object.entries(rises)) {
          const [p95, p99] = [0, 1].map((index) => median(all.map((rise) => rise[index])));
          results.push({
            name: `Rise of p95 and p99 over ${transport}, beside ${name}`,
            figure: `${ms(p95)}; ${ms(p99)}`,
            target: 'at most 1 ms; 3 ms',
            met: p95 <= 1 && p99 <= 3,
          });
        }
      });
    }
    return results;
  });
