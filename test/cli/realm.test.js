import { join } from 'node:path';
import { test } from 'vitest';
import { pass, ROOT } from '../support/cli.js';
import { serve } from '../support/servers.js';

const THREE_VUS =
  "export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 3, iterations: 2 } } };";

test.concurrent('each VU finds its own patches to the built-ins', async ({ expect }) => {
  const { said } = await pass(
    `import { sleep } from 'k6';
    ${THREE_VUS}
    let calls = 0;
    Array.prototype.counted = function () { return ++calls; };
    Object.defineProperty(String.prototype, 'owner', { get: () => __VU });
    const { max } = Math;
    Math.max = (...numbers) => (numbers[0] === 'wrapped' ? 1 + (max(...numbers) || 0) : max(...numbers));
    const extend = (prototype, name, value) => Object.defineProperty(prototype, name, { value });
    extend(Number.prototype, 'later', function () { sleep(0.001); return this + __VU; });
    export default function () {
      if (__VU === 2) JSON.mine = true;
      const first = [].counted();
      sleep(0.005);
      say(__VU, first, [].counted(), ''.owner, Math.max('wrapped'), (10).later(), 'mine' in JSON);
    }`,
    { args: ['--workers=1'] },
  );
  expect(said.sort()).toEqual([1, 2, 3].flatMap((vu) => [1, 3].map((n) => [vu, n, n + 1, vu, 1, 10 + vu, vu === 2])));
});

const ONE_WORKER = { args: ['--workers=1'] };

/** Each stores `me` in something that the VUs share, and then reads it. */
const PATCHES = {
  helper: ['((type, name) => { type.prototype[name] = me; })(String, "a")', '"".a'],
  loop: ['for (const type of [Map, Set]) type.prototype.a = me', 'new Set().a'],
  destructuring: ['const { prototype } = Number; prototype.a = me', '(1).a'],
  'a pattern as the target': ['[[Math][0].a] = [me]', 'Math.a'],
  'a counter': ['const count = (o) => { o.n ??= 0; o.n = 0; while (o.n < me) o.n++; }; count(JSON)', 'JSON.n'],
  this: ['(function () { this.a = me; }).call(Date)', 'Date.a'],
  'an alias of defineProperty': [
    'const { defineProperty: d } = Object; d(Array.prototype, "a", { value: me })',
    '[].a',
  ],
  assign: ['[Object.assign][0](Reflect, { a: me })', 'Reflect.a'],
  __defineGetter__: ['Boolean.prototype.__defineGetter__("a", () => me)', 'true.a'],
  constructor: ['/x/.constructor.prototype.a = me', '/y/.a'],
  'a hidden prototype': ['Object.getPrototypeOf([].keys()).a = me', '[].values().a'],
  globalThis: ['globalThis["Sym" + "bol"].a = me', 'Symbol.a'],
  'a value that blocks': ['Intl.a = (sleep(0.002), me)', 'Intl.a'],
  Promise: ['const types = { Promise }; types.Promise.prototype.a = me', 'Promise.resolve().a'],
  "Node's globals": ['[URL].forEach((type) => { type.prototype.a = me; })', 'new URL("http://a").a'],
  "a module's class": ['[Counter].forEach((type) => { type.a = me; })', 'Counter.a'],
  'a class that no module exports': ['Object.getPrototypeOf(parseHTML("")).a = me', 'parseHTML("").a'],
  "Node's modules": ['path.a = me; require("os").a = me', 'path.a === require("os").a && path.a'],
  'a computed name': ['const key = "constructor"; ""[key].b = me', 'String.b'],
  'a method': ['Math.max.a = me', 'Math.max.a'],
  'a function of the runtime': ['setTimeout.a = me', 'setTimeout.a'],
  'process.env': ['process.env.A = me', 'Number(process.env.A)'],
  'RegExp.$1': ['/(\\d)/.test("" + me); /(x)/.test("y"); "a".split(",")', 'Number(RegExp.$1)'],
};
const IMPORTS = `import { sleep } from 'k6'; import { Counter } from 'k6/metrics'; import { parseHTML } from 'k6/html';
  import path from 'node:path'; ${THREE_VUS}`;

test.concurrent.for(['init code', 'an iteration'])(
  'a change made in %s stays with its VU',
  async (when, { expect }) => {
    const changes = Object.values(PATCHES).map(([change]) => `{ ${change}; }`);
    const reads = Object.entries(PATCHES).map(([name, [, read]]) => `${JSON.stringify(name)}: ${read}`);
    const { said, stderr } = await pass(
      `${IMPORTS}
    function change(me) { ${changes.join('\n')} }
    ${when === 'init code' ? 'change(__VU);' : ''}
    export default function () {
      ${when === 'init code' ? '' : 'if (__ITER === 0) change(__VU);'}
      sleep(0.02);
      say(__VU, { ${reads.toReversed()} });
    }`,
      ONE_WORKER,
    );
    const all = (vu) => [vu, Object.fromEntries(Object.keys(PATCHES).map((name) => [name, vu]))];
    expect(said.sort()).toEqual([1, 1, 2, 2, 3, 3].map(all));
    expect(stderr).not.toContain('other VUs');
  },
);

test.concurrent('seedrandom gives each VU the sequence of its own seed', async ({ expect }) => {
  const { said } = await pass(
    `import { sleep } from 'k6';
    import seedrandom from ${JSON.stringify(join(ROOT, 'node_modules/seedrandom/index.js'))};
    ${THREE_VUS}
    export default function () {
      seedrandom(__VU + '/' + __ITER, { global: true });
      const alone = seedrandom(__VU + '/' + __ITER);
      say([1, 2, 3].every(() => { sleep(0.002); return Math.random() === alone(); }));
    }`,
    ONE_WORKER,
  );
  expect(said).toEqual(Array(6).fill(true));
});

test.concurrent("the last match is the VU's own, whatever the runtime matches meanwhile", async ({ expect }) => {
  const { url } = await serve((_, response) => response.end('{}'));
  const { said } = await pass(
    `import http from 'k6/http';
    ${THREE_VUS}
    export default function () {
      const before = RegExp.lastMatch;
      ('<' + __VU + '>')?.match(/(\\d)/);
      http.get('${url}/a?b=' + __VU).json();
      const kept = [RegExp.leftContext, RegExp['$' + 1], RegExp["$'"], RegExp.input];
      say(__VU, before, kept, 'ab'.replace(/(b)/, () => RegExp.$1.toUpperCase()));
    }`,
    ONE_WORKER,
  );
  const expected = (vu) => ['', 'b'].map((before) => [vu, before, ['<', `${vu}`, '>', `<${vu}>`], 'aB']);
  expect(said.sort()).toEqual([1, 2, 3].flatMap(expected));
});

test.concurrent('a change that cannot be kept to one VU gets a warning', async ({ expect }) => {
  const { said, stderr } = await pass(
    `import { sleep } from 'k6';
    ${THREE_VUS}
    eval('Math.owner = __VU');
    export default function () {
      sleep(0.005);
      say(Math.owner === __VU);
      new Function('JSON.late = 1')();
      Object.freeze(Atomics);
    }`,
    ONE_WORKER,
  );
  expect(said).toEqual(Array(6).fill(true));
  expect(stderr).toContain('changed JSON.late in code that is not compiled');
  expect(stderr).toContain('froze or sealed Atomics');
  expect(stderr).not.toContain('Math');
});

test.concurrent("code made at run time has the VU's globals", async ({ expect }) => {
  const { said } = await pass(
    `${THREE_VUS}
    (0, eval)('var count = __VU * 10; function next() { return ++count; }');
    export default function () {
      eval('say(__VU, __ENV.WHO, next(), new Function("return 1")())');
      new Function('say', 'say(__VU, globalThis.count)')(() => {});
      if (Function('return this')() !== globalThis) throw new Error('another global object');
    }`,
    { args: ['--workers=1', '-e', 'WHO=me'] },
  );
  expect(said.sort()).toEqual([1, 2, 3].flatMap((vu) => [1, 2].map((n) => [vu, 'me', vu * 10 + n, 1])));
});

test.concurrent('functions keep their names and text through bundling and TypeScript', async ({ expect }) => {
  const { said } = await pass(
    `import typed, { run as other } from './typed.ts'; import { here } from './C# 100%/a.js';
    function run() { return new Error('here').stack.split('\\n')[1].trim(); }
    export default function () { say(run.name, other.name, typed.name, String(other).replace(/\\s+/g, ' '), run(), here); }`,
    {
      files: {
        'typed.ts': 'export function run(id: number): number { return id + 1; } export default () => 1;',
        'C# 100%/a.js': 'export const here = new Error().stack;',
      },
    },
  );
  expect(said).toEqual([
    [
      'run',
      'run',
      'default',
      'function run(id) { return id + 1; }',
      'at run (script.js:2:29)',
      expect.stringContaining('at C# 100%/a.js:1:21'),
    ],
  ]);
});

test.concurrent("lodash, getters in a request's params and Node's promises can block, and an iteration waits for Node's callbacks", async ({
  expect,
}) => {
  const { url } = await serve((request, response) => response.end(request.headers.authorization ?? 'token'));
  const { said, stderr } = await pass(
    `import http from 'k6/http';
    import { access } from 'node:fs/promises';
    import { gzip } from 'node:zlib';
    import _ from ${JSON.stringify(join(ROOT, 'node_modules/lodash/lodash.js'))};
    const get = (params) => http.get('${url}', params).body;
    export const setup = () => new Promise((resolve) => gzip('a', () => resolve('zipped')));
    export async function teardown(data) {
      await new Promise((resolve) => gzip('a', resolve));
      await new Promise((resolve) => process.nextTick(() => resolve(say(data, get()))));
      access('missing');
      await access('.').then(() => access('.'));
      try { process.exit(); } catch (error) { say(error.message); }
    }
    export default function () {
      new URLSearchParams('a=1').forEach((value) => say(value + get()));
      say(_.times(2, (n) => n + get()), _(['b', 'a']).sortBy((key) => get() + key).value());
      say(get({ get headers() { return { get Authorization() { return 'Bearer ' + get(); } }; } }));
      access('.').then(() => say(get()));
    }`,
  );
  expect(said).toEqual([
    '1token',
    [
      ['0token', '1token'],
      ['a', 'b'],
    ],
    'Bearer token',
    'token',
    ['zipped', 'token'],
    expect.stringContaining('test.abort()'),
  ]);
  expect(stderr).toContain('ENOENT');
});
