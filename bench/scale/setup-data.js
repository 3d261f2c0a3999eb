import { atMost, median } from '../measure.js';
import { runScript } from '../truth/harness.js';

/** 2,000 rows, which are 200 kB as JSON. */
const ROWS = `Array.from({ length: 2000 }, (_, id) =>
  ({ id, name: 'user' + id, email: 'user' + id + '@example.test', token: String(id).padStart(29, 'x') }))`;

const each = (vus, iterations) => ({ scenarios: { s: { executor: 'per-vu-iterations', vus, iterations } } });

async function bytesForEachVU(vus) {
  const peak = async (rows) => {
    const code = `import { sleep } from 'k6'; export const setup = () => ({ users: ${rows} });
      export default (data) => sleep(data.users[__VU % data.users.length].name ? 1 : 0);`;
    return (await runScript(each(vus, 2), code)).peakBytes;
  };
  return ((await peak(ROWS)) - (await peak(`${ROWS}.slice(0, 1)`))) / vus;
}

/** Against the same rows in a variable of each VU, which is plain data. */
async function timeToReadAll() {
  const cpu = async (declaration, data) => {
    const code = `import { sleep } from 'k6'; ${declaration}
      export default (data) => { sleep(0.001); if (!${data}.users.find((user) => user.id === 1999)) throw new Error(); };`;
    return (await runScript(each(200, 200), code)).cpu;
  };
  const lazy = await cpu(`export const setup = () => ({ users: ${ROWS} });`, 'data');
  return lazy / (await cpu(`const own = JSON.parse(JSON.stringify({ users: ${ROWS} }));`, 'own'));
}

export async function setupData({ rounds = 3 }) {
  const [sizes, times] = [[], []];
  for (let round = 0; round < rounds; round++) {
    sizes.push((await bytesForEachVU(20_000)) / 1000);
    times.push(await timeToReadAll());
  }
  const size = median(sizes);
  const name = '200 kB of setup data, of which a VU reads one row';
  return [
    { name, figure: `${size.toFixed(1)} kB a VU`, target: 'at most 5 kB', met: size <= 5 },
    atMost('Searching all of it in each iteration, time against plain data', median(times), 1.5),
  ];
}
