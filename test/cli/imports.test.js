// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these strings are scripts
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { folderWith, loadwright, pass, ROOT, run } from '../support/cli.js';

const ATTEMPT = 'const attempt = (load) => { try { return load(); } catch (error) { return error.message; } };';

test.concurrent('packages, folders, JSON and built-ins resolve as in Node', async ({ expect }) => {
  const { said } = await pass(
    `import { nap, where, optional, lazy, locale } from 'helper';
    import folder from './lib';
    import bare from './lib/bare';
    import data, { name } from './data.json';
    import { basename } from 'node:path';
    import { sleep, noSuchThing } from 'k6';
    import { setTimeout as oldTimeout } from 'k6/experimental/timers';
    ${ATTEMPT}
    export default function () {
      say(nap(), where.map((path) => basename(path)), optional, attempt(lazy), locale('de'));
      say(folder, bare, data, name, typeof noSuchThing, oldTimeout === setTimeout);
      say(attempt(() => require('k6/x/absent')), attempt(() => require('./absent.js')));
    }`,
    {
      files: {
        'package.json': '{ "type": "module" }',
        'node_modules/helper/package.json': '{}',
        'node_modules/helper/index.js': `const { sleep } = require('k6');
          exports.nap = () => { sleep(0.001); return 'rested'; };
          exports.where = [__dirname, __filename];
          try { require('not-installed'); } catch (error) { exports.optional = error.code; }
          exports.lazy = () => require('peer');
          exports.locale = (name) => require('./locale/' + name);`,
        'node_modules/helper/locale/de.js': 'module.exports = "Hallo";',
        'lib/index.js': 'module.exports = "folder";',
        'lib/bare.ts': 'export default "bare" as string;',
        'data.json': Buffer.from('\ufeff{ "name": "é" }', 'utf16le'),
      },
    },
  );
  expect(said).toEqual([
    [
      'rested',
      ['helper', 'index.js'],
      'MODULE_NOT_FOUND',
      expect.stringContaining('Cannot find module "peer"'),
      'Hallo',
    ],
    ['folder', 'bare', { name: 'é' }, 'é', 'undefined', true],
    [expect.stringContaining('Install an npm package'), expect.stringContaining('Cannot find module "./absent.js"')],
  ]);
});

test.concurrent('tsconfig gives paths and settings, and k6 types need no `type`', async ({ expect }) => {
  const { code, stderr } = await loadwright(['run', '-q', '--log-format=raw', '--no-history', 'main.ts'], {
    files: {
      'tsconfig.json': `{ "compilerOptions": { "verbatimModuleSyntax": true, "experimentalDecorators": true,
        "paths": { "@lib/*": ["./src/*"] } } } // a comment`,
      'src/user.ts': `import { RefinedResponse } from 'k6/http'; export const user = (r?: RefinedResponse<'text'>) => 'ann';`,
      'src/steps/one.ts': 'export const step: number = 1;',
      'main.ts': `import { Options } from 'k6/options';
        import { user } from '@lib/user';
        export const options: Options = { iterations: 1 };
        const seen: string[] = [];
        const note = (_target: object, key: string): void => void seen.push(key);
        class Page { @note open(): void {} }
        const which: string = 'one'; const { step } = require(\`./src/steps/\${which}\`) as { step: number };
        export default () => console.log(user(), seen[0], step, new Page().open());`,
    },
  });
  expect([code, stderr]).toEqual([0, expect.stringContaining('ann open 1 undefined\n')]);
});

test.concurrent('one file may mix ES modules and CommonJS', async ({ expect }) => {
  const { said } = await pass(
    `import first, { a, b, c } from './both.js';
    import { d } from './imports-only.js';
    import whole, { e, f } from './whole.js';
    exports.options = { iterations: 2 };
    module.exports.setup = () => 'data';
    export default (data) => say(first, a, b, c(), d, e, f, whole, data);`,
    {
      files: {
        'both.js': `export const { a } = { a: 1 }; exports.b = 2; module.exports.c = () => exports.b + 1;
          exports.a = 'loses'; export default 0; // no line end`,
        'imports-only.js': `import { a } from './both.js'; module.exports = { d: a + require('./both.js').b + 1 };`,
        'whole.js': 'export const e = 5; const f = 6; module.exports = { f };',
      },
    },
  );
  expect(said).toEqual(Array(2).fill([0, 1, 2, 3, 4, 5, 6, { f: 6 }, 'data']));
});

test.concurrent('a computed path loads what it names, whatever lies beside it', async ({ expect }) => {
  const { said } = await pass(
    `${ATTEMPT}
    const config = (name) => require(\`./config/\${name}.json\`);
    const flow = (name) => require('./flows/' + name);
    const byVariable = (path) => require(path);
    const text = "require(text)";
    const own = ((require) => require(text))((value) => value.length);
    const later = await import(\`./later/\${'login'}.js\`);
    export default function () {
      say(config('dev'), config('dev') === config('dev'), flow('login').name, flow('deep/er.js'), later.name, text, own);
      say(byVariable('./listed.js'), byVariable(__ENV.FILE), byVariable('k6/encoding').b64encode('a'));
      for (const name of ['broken', 'absent']) say(attempt(() => config(name)));
      for (const name of ['syntax', 'needs-extension', 'waits']) say(attempt(() => flow(name)));
      say(attempt(() => byVariable(['.', 'unseen.js'].join('/'))), attempt(() => byVariable(__ENV.UNSET)));
    }`,
    {
      args: ['-e', 'FILE=./chosen.js'],
      files: {
        'config/dev.json': '\ufeff{ "url": "dev" }',
        'config/broken.json': '{ "url": ',
        'flows/login.js': `import { sleep } from 'k6'; sleep(0.001); export const name = 'login';`,
        'flows/deep/er.js': 'module.exports = "deeper";',
        'flows/syntax.js': '\nlet x = ;',
        'flows/needs-extension.js': `import 'k6/x/kafka';`,
        'flows/waits.js': 'export const x = await 1;',
        'later/login.js': `export const name = await Promise.resolve('login');`,
        'flows/README.md': '# Flows',
        'listed.js': 'module.exports = "listed";',
        'chosen.js': 'module.exports = "chosen";',
        'unseen.js': 'module.exports = "unseen";',
      },
    },
  );
  expect(said).toEqual([
    [{ url: 'dev' }, true, 'login', 'deeper', 'login', 'require(text)', 13],
    ['listed', 'chosen', 'YQ=='],
    expect.stringContaining('config/broken.json is not valid JSON'),
    expect.stringContaining('Cannot find module "config/absent.json"'),
    expect.stringContaining('flows/syntax.js:2:9: Unexpected ";"'),
    expect.stringContaining('"k6/x/kafka" is not available'),
    expect.stringContaining('top-level await'),
    [expect.stringContaining('Start the path with fixed text'), 'require() needs a path, but got "undefined".'],
  ]);
});

test.concurrent('an error in a file with a computed path shows that file as written', async ({ expect }) => {
  const { code, stderr } = await run(`import './lib.js'; export default () => {};`, {
    files: { 'lib.js': 'const name = "x";\nconst x = require(`./${name}.json`), y = x.no.such;', 'x.json': '{}' },
  });
  expect(code).toBe(107);
  expect(stderr).toContain('lib.js:2:47: TypeError');
  expect(stderr).toContain('> 2 | const x = require(`./${name}.json`), y = x.no.such;');
  expect(stderr).not.toMatch(/context|_\$/);
});

test.concurrent('imports that cannot work say what to do', async ({ expect }) => {
  const { code, stderr } = await run(
    `\nimport 'k6/x/kafka';\nimport 'left-pad';\nimport 'http://127.0.0.1/a.js'; export default () => {};`,
  );
  expect(code).toBe(107);
  expect(stderr).toMatch(
    /script.js:2:8: The module "k6\/x\/kafka" is not available.*"kafkajs".*install an npm package/,
  );
  expect(stderr).toContain('script.js:3:8: Could not resolve "left-pad". Check the path, or install');
  expect(stderr).toMatch(/script.js:4:8: Cannot import http:.*Use https:/);
});

test.concurrent('a large script is compiled once, and again when it or its entry changes', async ({ expect }) => {
  const script = (count) => `import times from ${JSON.stringify(join(ROOT, 'node_modules/lodash/times.js'))};
    import { sleep } from 'k6';
    const padding = '${'x'.repeat(20_000)}';
    export default () => console.log(times(${count}, (n) => (sleep(0.001), n)).join(), padding.length);`;
  const folder = folderWith({ 'a.js': script(2) });
  const entries = () => readdirSync(join(folder, 'cache/compiled-1'));
  const logged = async () => {
    const env = { LOADWRIGHT_CACHE_DIR: join(folder, 'cache') };
    const wrap = (command) => ['sh', '-c', 'cd "$0" && exec "$@"', folder, ...command];
    return (await loadwright(['run', '-q', '--log-format=raw', '--no-history', 'a.js'], { env, wrap })).stderr.split(
      '\n',
    )[0];
  };
  expect([await logged(), await logged(), entries().length]).toEqual(['0,1 20000', '0,1 20000', 1]);
  writeFileSync(join(folder, 'a.js'), script(3));
  expect([await logged(), entries().length]).toEqual(['0,1,2 20000', 2]);
});
