import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'acorn';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Failure } from '../../src/base/failure.ts';
import { convert } from '../../src/convert/index.ts';
import { Store } from '../../src/convert/postman/store.ts';
import { translate } from '../../src/convert/postman/translate.ts';
import { Variables } from '../../src/convert/variables.ts';
import { folderWith } from '../support/cli.js';
import { runs } from '../support/fuzz.js';

const translated = (source, hasResponse = true) => translate(source, hasResponse, new Store(new Variables()));

test.for([
  ['pm.response.to.not.have.status(500)', 'expect(res.status).to.not.equal(500);'],
  ['pm.response.to.not.be.json', 'expect(() => res.json()).to.throw();'],
  ['pm.response.to.have.jsonBody("a.b", 1)', "expect(res.json()).to.have.deep.nested.property('a.b', 1);"],
  ['var { check } = pm.response.json()', 'var { check: check_ } = res.json();'],
  ['[1].map((responseBody) => responseBody)', '[1].map((responseBody) => responseBody);'],
  ['pm.globals.set("a-b", `x\n  y`)', "vars['a-b'] = `x\\n  y`;"],
  ['pm.environment.unset("a")', 'delete vars.a;'],
])('%j is converted', ([source, code]) => expect(translated(source)).toEqual({ statements: [code], causes: [] }));

test.for([
  ['process.exit()', ['process']],
  ['[].constructor.constructor("x")()', ['constructor']],
  ['pm.test("later", (done) => done())', ['an asynchronous pm.test']],
  ['if (_.isEmpty(1)) return; pm.test("skipped", () => {})', ['_', '_']],
  ['pm.test("a", () => { pm.expect(f()).to.be.ok }); function f() { return moment() }', ['moment', 'moment']],
  ['let n = 0; _.each([], () => n++); pm.expect(n).to.equal(0)', ['_', '_', '_']],
  ['pm.environment.set(String(1), 2)', ['pm.environment.set']],
])('%j stays as comments', ([source, causes]) => {
  const result = translated(source);
  expect(result.causes).toEqual(causes);
  expect(parse(result.statements.join('\n'), { ecmaVersion: 'latest' }).body).toEqual([]);
});

test('a pre-request script has no response', () =>
  expect(translated('pm.variables.set("a", pm.response.code)', false).causes).toEqual(['pm.response.code']));

test('whatever a collection holds, the result is a refusal or a script in which text has stayed text', async () => {
  const piece = fc.constantFrom(
    '{{a}}',
    '{{b}}',
    '{{$guid}}',
    '{{',
    '`',
    '${',
    "'",
    '"',
    '\\',
    '\n',
    '\u2028',
    '*/',
    '//',
    '/',
    ':a',
    '?',
    'INJECTED()',
    '{{__proto__}}',
  );
  const text = fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join(''));
  const loose = (arbitrary) =>
    fc.oneof({ weight: 9, arbitrary }, { weight: 1, arbitrary: fc.jsonValue({ maxDepth: 1 }) });
  const pairs = (key = text) => loose(fc.array(fc.record({ key, value: loose(text) }), { maxLength: 3 }));
  const auth = fc
    .tuple(
      fc.constantFrom('bearer', 'basic', 'digest', 'apikey', 'oauth2', 'hawk'),
      pairs(fc.constantFrom('token', 'username', 'password', 'key', 'value')),
    )
    .map(([type, values]) => ({ type, [type]: values }));
  const body = fc.record({
    mode: fc.constantFrom('raw', 'urlencoded', 'formdata', 'graphql', 'file'),
    raw: loose(text),
    urlencoded: pairs(),
    formdata: pairs(),
    graphql: loose(fc.record({ query: text, variables: text })),
  });
  const line = text
    .map(JSON.stringify)
    .chain((string) =>
      fc.constantFrom(
        `pm.environment.set('a', ${string})`,
        `pm.test(${string}, () => {})`,
        `tests[${string}] = 1`,
        `unknown(${string})`,
        `) ${string}`,
      ),
    );
  const event = loose(
    fc.array(
      fc.record({
        listen: fc.constantFrom('test', 'prerequest'),
        script: fc.record({ exec: fc.array(line, { maxLength: 3 }) }),
      }),
      { maxLength: 2 },
    ),
  );
  const url = loose(fc.tuple(fc.constantFrom('http://127.0.0.1/', '{{a}}', ''), text).map((parts) => parts.join('')));
  const request = loose(
    fc.record({ method: fc.constantFrom('POST', 'get'), url, header: pairs(), auth: loose(auth), body: loose(body) }),
  );
  const items = fc.array(fc.record({ name: loose(text), request, event }), { minLength: 1, maxLength: 2 });
  const collection = fc.record({
    variable: pairs(fc.constantFrom('a', 'b')),
    event,
    item: fc.oneof(items, fc.tuple(fc.record({ name: text, item: items, event }))),
  });

  const file = join(folderWith(), 'c.json');
  await fc.assert(
    fc.asyncProperty(collection, async (given) => {
      writeFileSync(file, JSON.stringify(given));
      const result = await convert(file, 'script.js', { hosts: [], assets: false }).catch((error) => error);
      if (result instanceof Failure) return;
      if (result instanceof Error) throw result;
      const names = [];
      parse(result.script, {
        ecmaVersion: 'latest',
        sourceType: 'module',
        onToken: ({ type, value }) => type.label === 'name' && names.push(value),
      });
      expect(names).not.toContain('INJECTED');
    }),
    { numRuns: runs(150) },
  );
});
