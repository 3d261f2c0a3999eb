import { join } from 'node:path';
import { test } from 'vitest';
import { pass, ROOT, run } from '../support/cli.js';

const LODASH = JSON.stringify(join(ROOT, 'node_modules/lodash/lodash.js'));
const scenario = (vus) => `scenarios: { s: { executor: 'per-vu-iterations', vus: ${vus} } }`;

/** Each `next()` of one instance gives another number. */
const files = {
  'node_modules/counter/package.json': '{ "type": "module", "main": "index.js" }',
  'node_modules/counter/index.js': `import { sleep } from 'k6'; import state from 'state';
    export const next = () => ++state.count;
    export const later = (callback) => { sleep(0.002); return [__VU, callback(), typeof URL]; };
    export function fail() { throw new Error('failed'); }
    export default 'counter';
    Array.prototype.fromPackage = globalThis.fromPackage = true;`,
  'node_modules/state/index.js': 'module.exports = { count: 0 };',
  'config.js': `export const options = { ${scenario(3)}, sharedPackages: ['coun' + 'ter'] };`,
};
const ONE_WORKER = { files, args: ['--workers=1'] };
const COUNT = 'export default function () { say(next()); }';

test.concurrent.for([
  [
    'an attribute',
    `import { next } from 'counter' with { shared: 'worker' }; export const options = { ${scenario(3)} };`,
  ],
  [
    'the option',
    `const { next } = require('counter'); export const options = { ${scenario(3)}, sharedPackages: ['counter'] };`,
  ],
  ['an option that is computed', "import { next } from 'counter'; export { options } from './config.js';"],
  [
    'the flag',
    `import { next } from 'counter'; export const options = { ${scenario(3)} };`,
    '--shared-packages=counter',
  ],
])('%s has a package loaded once a worker', async ([, head, ...args], { expect }) => {
  const { said, stderr } = await pass(`${head}\n${COUNT}`, { files, args: ['--workers=1', ...args] });
  expect(said.sort()).toEqual([1, 2, 3]);
  expect(stderr).not.toContain('sharedPackages');
});

test.concurrent('a shared package blocks, calls back, and works for the VU that calls it', async ({ expect }) => {
  const { said } = await pass(
    `import { sleep } from 'k6';
    import _, { sortBy } from ${LODASH} with { shared: 'worker' };
    import name, * as counter from 'counter' with { shared: 'worker' };
    import state from 'state';
    export const options = { ${scenario(3)} };
    const URL = 'only the script sees this';
    const slow = (value) => { sleep(0.002); return value; };
    export default function () {
      counter.next();
      say(counter.later(() => slow(__VU)), _.map([1, 2], (n) => slow(n * __VU)), sortBy([2, 1], slow));
      say(name, state.count, [].fromPackage, fromPackage, URL.length);
      try { counter.fail(); } catch (error) { say(error.stack.split('\\n')[1].trim()); }
    }`,
    ONE_WORKER,
  );
  const expected = (vu) => [
    [
      [vu, vu, 'function'],
      [vu, 2 * vu],
      [1, 2],
    ],
    ['counter', 0, true, true, 25],
    'at fail (node_modules/counter/index.js:4:36)',
  ];
  expect(said.sort()).toEqual([1, 2, 3].flatMap(expected).sort());
});

test.concurrent.for([
  ["import 'counter' with { shared: 'process' };", `script.js:2:8: An import cannot be shared with "process"`],
  ["import 'absent' with { shared: 'worker' };", 'script.js:2:8: Could not resolve "absent"'],
  ["import './waits.js' with { shared: 'worker' };", 'waits.js:1:1: A module with a top-level await cannot be shared'],
  ["import './throws.js' with { shared: 'worker' };", 'throws.js:1:7: Error: broken'],
])('%s is refused', async ([head, message], { expect }) => {
  const more = { 'waits.js': 'await 1;', 'throws.js': "throw new Error('broken');" };
  const { code, stderr } = await run(`\n${head}\nexport default () => {};`, { files: { ...files, ...more } });
  expect([code, stderr]).toEqual([107, expect.stringContaining(message)]);
});

test.concurrent('init code that keeps much gets a warning with the parts that do, and the cure', async ({ expect }) => {
  const script = (attribute, rows) => `import _ from ${LODASH} ${attribute};
    const temporary = Array.from({ length: 50000 }, (_, id) => ({ id }));
    const rows = temporary.slice(0, ${rows}).map(({ id }) => [id]);
    export const options = { ${scenario(30)}, sharedPackages: ['lodsh'] };
    export default () => _.size(rows);`;
  const [heavy, light] = await Promise.all([
    pass(script('', 10000), ONE_WORKER),
    pass(script("with { shared: 'worker' }", 10), ONE_WORKER),
  ]);
  expect(heavy.stderr).toMatch(/The init code keeps [\d,]+ kB for each VU/);
  for (const part of [
    'kB for script.js:1 (import _ from',
    'kB for script.js:3 (const rows',
    'sharedPackages.',
    'SharedArray',
  ])
    expect(heavy.stderr).toContain(part);
  expect(heavy.stderr).not.toContain('script.js:2');
  expect(light.stderr).not.toContain('init code');
  expect(light.stderr).toContain('sharedPackages names "lodsh", which the script does not import');
});
