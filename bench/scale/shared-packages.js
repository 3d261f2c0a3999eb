import { fileURLToPath } from 'node:url';
import { runScript } from '../truth/harness.js';

const [FEW, MANY] = [20_000, 50_000];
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
async function kilobytesForEachVU(imports, use) {
  const code = `import { sleep } from 'k6'; ${imports} export default () => { ${use}; };`;
  const peak = async (vus) =>
    (await runScript({ scenarios: { s: { executor: 'per-vu-iterations', vus } } }, code)).peakBytes;
  return ((await peak(MANY)) - (await peak(FEW))) / (MANY - FEW) / 1000;
}

/** The memory that a shared package adds to each VU. */
export async function sharedPackages() {
  const plain = await kilobytesForEachVU('', 'sleep(1)');
  const rows = [];
  for (const [name, [names, use]] of Object.entries(PACKAGES)) {
    const file = JSON.stringify(fileURLToPath(import.meta.resolve(name)));
    const added = (await kilobytesForEachVU(`import ${names} from ${file} with { shared: 'worker' };`, use)) - plain;
    rows.push({
      name: `Added to a VU by ${name}, when shared`,
      figure: `${added.toFixed(1)} kB`,
      target: `at most ${MAX_KILOBYTES} kB`,
      met: added <= MAX_KILOBYTES,
    });
  }
  return rows;
}
