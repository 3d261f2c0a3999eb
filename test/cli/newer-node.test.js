import { describe, test } from 'vitest';
import { loadwright, run } from '../support/cli.js';
import { runInNode } from '../support/plain-node.js';

const HELPERS = `import { sleep } from 'k6';
const slow = (value) => { sleep(0.002); return value; };
const say = (...values) => console.log(JSON.stringify(values));
async function* pages() { try { yield slow(1); await null; yield slow(2); } finally { say('closed'); } }
`;

const TRY = `
  const first = Promise.try((a, b) => (say('at once'), slow(a + b)), 1, 2);
  say('after', await first, await Promise.try(async () => slow('async')));
  await Promise.try(() => { slow(); throw new Error('thrown'); }).catch((error) => say(error.message));
  await Promise.try(1).catch((error) => say(error.name));
  class Mine extends Promise {}
  say(Mine.try(slow) instanceof Mine);`;

const FROM_ASYNC = `
  say(await Array.fromAsync(pages()));
  say(await Array.fromAsync([Promise.resolve(1), 2], (value, index) => slow([value, index])));
  say(await Array.fromAsync({ length: 2, 0: Promise.resolve('a') }, async function (value) { return slow([value, this.n]); }, { n: 1 }));
  say(await Array.fromAsync((function* () { yield slow(3); })()));
  await Array.fromAsync(pages(), () => { slow(); throw new Error('mapping'); }).catch((error) => say(error.message));
  await Array.fromAsync(null).catch((error) => say(error.name));
  say(await Array.fromAsync.call(Array, [4], slow), Array.fromAsync([]) instanceof Promise);`;

const UPSERT = `
  const [map, weak, key] = [new Map(), new WeakMap(), {}];
  say(map.getOrInsertComputed(-0, (key) => slow(1 / key > 0)), map.getOrInsertComputed(0, () => slow('no')), [...map]);
  say(weak.getOrInsertComputed(key, () => slow('weak')), weak.get(key));
  try { weak.getOrInsertComputed(1, slow); } catch (error) { say(error.name); }`;

const scriptOf = (body) => `${HELPERS}export default async function () {${body}}`;
const printed = (source) => loadwright(['run', '--quiet', '--log-format=raw', '--no-summary', '-'], { stdin: source });

describe.concurrent('built-ins that Node 20 lacks', () => {
  test('Promise.try is there on every version, and its callback may block', async ({ expect }) => {
    const lines = ['["at once"]', '["after",3,"async"]', '["thrown"]', '["TypeError"]', '[true]', ''];
    expect(await printed(scriptOf(TRY))).toMatchObject({ code: 0, stderr: lines.join('\n') });
  });

  test.for([
    ['Promise.try', Promise.try, TRY],
    ['Array.fromAsync', Array.fromAsync, FROM_ASYNC],
    ['getOrInsertComputed', Map.prototype.getOrInsertComputed, UPSERT],
  ])('%s may block, and behaves as in plain Node', async ([, native, body], { expect, skip }) => {
    skip(native === undefined, 'This version of Node does not have it.');
    const source = scriptOf(body);
    expect(await printed(source)).toMatchObject({ code: 0, stderr: runInNode(source) });
  });

  test.for([
    ['an iterator helper', 'Iterator', 'say([1].values().map(slow).toArray())'],
    ['a DisposableStack', 'DisposableStack', 'const s = new DisposableStack(); s.defer(slow); s.dispose(); say(1)'],
  ])('%s that blocks stops the iteration, and no wrong value gets out', async ([, name, line], { expect, skip }) => {
    skip(!(name in globalThis), 'This version of Node does not have it.');
    const { code, said, stderr } = await run(`import { sleep } from 'k6';
      const slow = (value) => { sleep(0.001); return value; };
      export default function () { ${line} }`);
    expect({ code, said }).toEqual({ code: 107, said: [] });
    expect(stderr).toMatch(/has to wait/);
  });
});
