import { fileURLToPath } from 'node:url';
import { whole } from '../measure.js';
import { runScript } from '../truth/harness.js';

const MAX_KILOBYTES = 10;
/** For each package: what is imported, and a use of it in which a callback blocks. */
const PACKAGES = {
  lodash: ['_', '_.times(1, () => sleep(1))'],
  '@faker-js/faker': [
    '{ faker }',
    'faker.helpers.multiple(() => sleep(faker.person.fullName() ? 1 : 0), { count: 1 })',
  ],
};

/** The growth of the peak between two numbers of VUs, which leaves out what the run costs once. */
async function kilobytesForEachVU(code, few, many) {
  const peak = async (vus) =>
    (await runScript({ scenarios: { s: { executor: 'per-vu-iterations', vus } } }, code)).peakBytes;
  // The first run fills the cache of compiled scripts.
  await peak(1);
  return ((await peak(many)) - (await peak(few))) / (many - few) / 1000;
}

/** The memory that a package adds to each VU, shared and not. */
export async function sharedPackages() {
  const script = (imports, use) => `import { sleep } from 'k6'; ${imports} export default () => { ${use}; };`;
  const plain = await kilobytesForEachVU(script('', 'sleep(1)'), 20_000, 50_000);
  const rows = [];
  for (const [name, [names, use]] of Object.entries(PACKAGES)) {
    const from = `import ${names} from ${JSON.stringify(fileURLToPath(import.meta.resolve(name)))}`;
    const shared =
      (await kilobytesForEachVU(script(`${from} with { shared: 'worker' };`, use), 20_000, 50_000)) - plain;
    const own = (await kilobytesForEachVU(script(`${from};`, use), 150, 400)) - plain;
    rows.push({
      name: `Added to a VU by ${name}, when shared`,
      figure: `${shared.toFixed(1)} kB; ${whole(own)} kB when not`,
      target: `at most ${MAX_KILOBYTES} kB`,
      met: shared <= MAX_KILOBYTES,
    });
  }
  return rows;
}
