import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { loadwright, pass, ROOT, run } from '../support/cli.js';
import { runInNode } from '../support/plain-node.js';

const FOLDER = join(ROOT, 'test/language');

const HELPERS = `import { sleep } from 'k6';
const slow = (value) => { sleep(0.002); return value; };
const say = (...values) => console.log(JSON.stringify(values));
`;

describe.concurrent('a script that blocks behaves as it does in plain Node', () => {
  test.for(readdirSync(FOLDER))('%s', async (name, { expect }) => {
    const source = HELPERS + readFileSync(join(FOLDER, name), 'utf8');
    const expected = runInNode(source);
    expect(expected.split('\n').length).toBeGreaterThan(3);
    const args = ['run', '--quiet', '--log-format=raw', '--no-summary', '-'];
    expect(await loadwright(args, { stdin: source })).toMatchObject({ code: 0, stderr: expected });

    // With other VUs interleaved on the same thread, each must still print the same lines.
    const tagged = source.replace('console.log(', 'console.log(__VU, ');
    const scenario = "export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 3 } } };";
    const { stderr } = await loadwright([...args, '--workers=1'], { stdin: `${tagged}\n${scenario}` });
    for (const id of [1, 2, 3]) {
      expect([...stderr.matchAll(new RegExp(`^${id} (.*\n)`, 'gm'))].map(([, line]) => line).join('')).toBe(expected);
    }
  });
});

test.concurrent("promises keep their order where Node's callbacks are followed", async ({ expect }) => {
  const source = HELPERS + readFileSync(join(FOLDER, 'promises.js'), 'utf8');
  const stdin = `${source}\nimport { isIP } from 'node:net'; isIP('');`;
  const args = ['run', '--quiet', '--log-format=raw', '--no-summary', '-'];
  expect(await loadwright(args, { stdin })).toMatchObject({ code: 0, stderr: runInNode(source) });
});

describe.concurrent('a call that cannot wait stops the iteration with its place, and no wrong value gets out', () => {
  test.for([
    ['a Proxy trap', "say('x' in new Proxy({}, { has: () => slow(true) }))"],
    [
      'a default for a read that was not foreseen',
      "const proxy = new Proxy({}, traps); const o = { f: () => proxy.x || 'none' }; say(o.f())",
    ],
    ['valueOf', 'say(1 + { valueOf() { slow(); return 1; } })'],
    ['eval', "say(eval('slow(1)'))"],
    ['a function made by eval', "const f = eval('() => [slow(1)]'); say(f())"],
    ['a field with a computed name', "class A { ['a' + slow.length] = slow(1); } say(new A())"],
    ['a generator that a built-in goes through', 'say(new URLSearchParams((function* () { yield slow([1, 2]); })()))'],
    ['a catch that tries to go on', 'try { String({ toString: () => slow("a") }); } catch {} say(2)'],
    ['the end of an async function', 'await (async () => { await 0; +{ valueOf() { slow(); } }; })(); say(2)'],
  ])('%s', async ([, line], { expect }) => {
    const { code, said, stderr } = await run(
      `import { sleep } from 'k6'; const slow = (value) => { sleep(0.001); return value; }; const traps = { get: () => slow('') };
      export default async function () {
        ${line}
      }`,
      { args: ['--iterations=2'] },
    );
    expect({ code, said }).toEqual({ code: 107, said: [] });
    expect(stderr).toMatch(/has to wait.*ordinary function.*at=script\.js:\d/);
    expect(stderr).toMatch(/script\.js:[13]:\d+\)?$/m);
  });
});

describe.concurrent('scripts', () => {
  test('a VU that may have kept a value from a call that could not wait starts afresh', async ({ expect }) => {
    const { said } = await pass(
      `import { sleep } from 'k6';
      const traps = { get: () => sleep(0.001) };
      const proxy = new Proxy({}, traps);
      let cached;
      export default function () { if (__ITER === 0) cached = proxy.x; say(cached === undefined); }`,
      { args: ['-i3'] },
    );
    expect(said).toEqual([true, true]);
  });

  test('functions with the names of built-in methods block through a module namespace', async ({ expect }) => {
    const files = { 'api.js': "import { sleep } from 'k6'; export function create(id) { sleep(0.001); return [id]; }" };
    const { said } = await pass(
      `import * as users from './api.js'; const api = { users };
      export default async () => say(api.users.create(1), (await import('./api.js')).create(2), process.env.WHO);`,
      { files, args: ['-e', 'WHO=me'] },
    );
    expect(said).toEqual([[[1], [2], 'me']]);
  });

  test('each VU has its own module state, globals and copy of a k6 module', async ({ expect }) => {
    const { said } = await pass(
      `import { sleep } from 'k6';
      import http from 'k6/http';
      import { next } from './counter.js';
      export const options = { scenarios: { s: { executor: 'per-vu-iterations', vus: 3, iterations: 2 } } };
      implicit = __VU * 10;
      globalThis.explicit = (globalThis.explicit ?? 0) + 1;
      http.wrapped = (http.wrapped ?? 0) + 1;
      export default function () {
        implicit++;
        sleep(0.005);
        say(__VU, __ITER, next(), implicit, explicit, http.wrapped, typeof missing);
      }`,
      { args: ['--workers=1'], files: { 'counter.js': 'let count = 0; export const next = () => ++count;' } },
    );
    const expected = [1, 2, 3].flatMap((vu) =>
      [0, 1].map((iteration) => [vu, iteration, iteration + 1, vu * 10 + iteration + 1, 1, 1, 'undefined']),
    );
    expect(said.sort()).toEqual(expected);
  });

  test('TypeScript, JSON and CommonJS can be imported, and open() starts at the module being loaded', async ({
    expect,
  }) => {
    const files = {
      'test.ts': `import { Options } from 'k6/options';
        import { Kind, own, read } from './lib/a.ts';
        import old from './old/b.js';
        import data from './data.json';
        export const options: Options = { iterations: 1 };
        const mine: string = read();
        export default function (): void { console.log(Kind.B, own, mine, old.text, data.n); }`,
      'lib/a.ts':
        "export enum Kind { A, B } export const read = (): string => open('./x.txt'); export const own = read();",
      'old/b.js': "const { sleep } = require('k6'); sleep(0.001); exports.text = open('x.txt');",
      'data.json': '{ "n": 7 }',
      'x.txt': 'root',
      'lib/x.txt': 'lib',
      'old/x.txt': 'old',
    };
    const result = await loadwright(['run', '-q', '-f', 'raw', 'test.ts'], { files });
    expect(result).toMatchObject({ code: 0, stderr: '1 lib root old 7\n' });
  });

  test.for(['module', 'commonjs'])(
    'both module styles run beside a package.json of type %s',
    async (type, { expect }) => {
      const files = {
        'package.json': JSON.stringify({ type }),
        'lib.js': 'module.exports = { two: 2 };',
        'esm.js':
          "import { two } from './lib.js'; export const options = { iterations: two }; export default () => console.log('ran');",
        'cjs.js': `const { sleep } = require('k6'); exports.options = { iterations: require('./lib.js').two };
        exports.default = function () { sleep(0.001); console.log('ran'); };`,
      };
      for (const script of ['esm.js', 'cjs.js']) {
        expect(await loadwright(['run', '-q', '-f', 'raw', script], { files })).toMatchObject({
          code: 0,
          stderr: 'ran\nran\n',
        });
      }
    },
  );

  test('TypeScript works on standard input too', async ({ expect }) => {
    const stdin = 'const n: number = await Promise.resolve(3); export default () => console.log(n);';
    expect(await loadwright(['run', '-q', '-f', 'raw', '-'], { stdin })).toMatchObject({ code: 0, stderr: '3\n' });
  });

  test('scripts, imports, data and config read the same with a BOM, CRLF or UTF-16', async ({ expect }) => {
    const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
    const files = {
      'my test.js': utf16(
        "import { a } from './a.js';\r\nconst b = JSON.parse(open('b.json'));\r\nexport default () => console.log(a, b);",
      ),
      'a.js': utf16("export const a = 'é';").swap16(),
      'b.json': '\ufeff["ü"]',
      'config.json': utf16('{\r\n"iterations": 2\r\n}'),
    };
    const result = await loadwright(['run', '-q', '-f', 'raw', '-c', 'config.json', 'my test.js'], { files });
    expect(result).toMatchObject({ code: 0, stderr: 'é ["ü"]\né ["ü"]\n' });
  });

  test('a file in a legacy code page is named, not silently misread', async ({ expect }) => {
    const latin1 = (text) => Buffer.from(text, 'latin1');
    const files = {
      'a.js': latin1("open('b.csv');\n// caf\xe9\nexport default () => {};"),
      'b.csv': latin1('name\r\nBob\r\nZo\xeb'),
      'c.json': latin1('{ "tags": { "team": "\xe9" } }'),
    };
    const { code, stderr } = await loadwright(['run', '-q', '-u3', 'a.js'], { files });
    expect([code, stderr.match(/[\w.]+:\d+(?=: this is not UTF-8)/g)]).toEqual([0, ['a.js:2', 'b.csv:3']]);
    const refused = await loadwright(['run', '-c', 'c.json', 'a.js'], { files });
    expect(refused).toMatchObject({ code: 104, stderr: expect.stringContaining('c.json:1: this is not UTF-8') });
  });

  test('an iteration lasts until its timers have run', async ({ expect }) => {
    const { said, metrics } = await pass(
      `import { setInterval } from 'k6/timers';
      export default function () {
        clearTimeout(setTimeout(say, 60000, 'never'));
        let ticks = 0;
        const id = setInterval(() => ++ticks === 3 && (clearInterval(id), say(__ITER, ticks)), 20);
      }`,
      { args: ['-i', '2'] },
    );
    expect(said).toEqual([
      [0, 3],
      [1, 3],
    ]);
    expect(metrics.iteration_duration.min).toBeGreaterThanOrEqual(60);
  });
});
