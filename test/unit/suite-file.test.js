import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { Failure } from '../../src/base/failure.ts';
import { parseVariables } from '../../src/launch/steps.ts';
import { peakOf } from '../../src/suite/file/profiles.ts';
import { loadSuite } from '../../src/suite/file/read.ts';
import { limitsFor } from '../../src/suite/file/suite.ts';
import { STARTER_SCRIPT_PATH, starterSuite } from '../../src/suite/init/starter.ts';
import { ROOT } from '../support/cli.js';
import { project, SUITE_FILE } from '../support/suites.js';

const schema = JSON.parse(readFileSync(join(ROOT, 'schemas/suite.schema.json'), 'utf8'));
const fitsSchema = new Ajv({ strict: false }).compile(schema);
const FIXTURE = readFileSync(join(ROOT, 'test/fixtures/suite/v1.yaml'), 'utf8');
const WITH_THRESHOLDS = readFileSync(join(ROOT, 'test/fixtures/suite/v1-thresholds.yaml'), 'utf8');
const WITH_SERVICES = readFileSync(join(ROOT, 'test/fixtures/suite/v1-services.yaml'), 'utf8');

const place = project({ [STARTER_SCRIPT_PATH]: '' });
function load(content) {
  place.write({ [SUITE_FILE]: content });
  return loadSuite(place.file);
}

const LEAST = { baseline: 'a', targets: { a: { command: 'serve' } }, scenarios: { get: 'get.js' } };
const withTarget = (a) => ({ targets: { a } });

test('what is left out has its default', () => {
  const suite = load(stringify(LEAST));
  expect(suite).toMatchObject({
    repeats: 3,
    profile: 'light',
    window: 'last-run',
    limits: { cpus: null, memory: null },
  });
  expect(suite.profiles.map((each) => [each.name, peakOf(each)])).toEqual([
    ['light', 50],
    ['medium', 200],
    ['heavy', 500],
  ]);
});

test('a file of format 1 with every key reads as it is written', () => {
  const suite = load(FIXTURE);
  expect(suite).toMatchObject({ name: 'auth', repeats: 5, warmUp: 20_000, coolDown: 0, window: 14 * 864e5 });
  expect(suite.limits).toEqual({ cpus: 2, memory: 512 * 2 ** 20 });
  expect(suite.followUp.labels).toEqual(['performance']);
  const [ours, keycloak, , hosted] = suite.targets;
  expect(ours.env).toEqual({ CLIENT_ID: 'bench', API_VERSION: '1.10', PIN: '007', DEBUG: 'no' });
  expect(ours.paths).toEqual(['src/**/*.{go,sql}', '!src/testdata']);
  expect(keycloak.pin).toMatchObject({
    kind: 'compose',
    service: 'keycloak',
    file: join(suite.folder, 'deploy/compose.yaml'),
  });
  expect(keycloak.ready).toEqual({ url: '/realms/master', command: null, timeout: 180_000 });
  expect(hosted.start).toEqual({ kind: 'url' });
  const keys = Object.keys({ ...parse(FIXTURE), ...parse(WITH_THRESHOLDS), ...parse(WITH_SERVICES) });
  expect(keys).toEqual(expect.arrayContaining(Object.keys(schema.properties).slice(1)));
});

test('services, steps, limits, flags and metrics are read', () => {
  const suite = load(WITH_SERVICES);
  const [ours, keycloak] = suite.targets;
  expect(suite.services.map(({ url }) => url)).toEqual([null, `tcp://127.0.0.1:\${PORT}`]);
  expect(ours.steps.before).toEqual([
    { command: './migrate', cwd: join(suite.folder, 'server'), timeout: 600_000 },
    { command: './seed', cwd: join(suite.folder, 'data'), timeout: 1_800_000 },
  ]);
  expect(keycloak).toMatchObject({
    url: `http://127.0.0.1:\${PORT}`,
    start: { ports: [8080, 9000] },
    needs: ['postgres'],
  });
  expect(limitsFor(suite, keycloak)).toEqual({ cpus: 2, memory: 2 ** 30 });
  expect([suite, ours, ...suite.scenarios].map(({ flags }) => flags)).toEqual([
    ['--no-connection-reuse=true'],
    ['--http-version=2', '--insecure-skip-tls-verify=true'],
    ['--env=SIZE=big', '--user-agent=a b', `--tag=team=\${TEAM}`],
  ]);
  expect(suite.metrics).toEqual([
    { name: 'token_time', statistics: ['med', 'p(99)'], better: undefined },
    { name: 'cache_hits', statistics: [], better: 'higher' },
    { name: 'http_req_waiting', statistics: ['avg'], better: null },
  ]);
});

test.for([
  ['needs: [postgres, mail]', 'needs: [postgres, maill]', /yaml:15:5: .*no service "maill". Did you mean "mail"/],
  ['needs: [postgres, mail]', 'needs: postgres', /services.mail: no target needs it/],
  ['compose: db', 'compose: db\n    needs: mail', /move mail above postgres/],
  ['compose: db', 'url: postgres://127.0.0.1/db', /expected a URL with its port/],
  ['  mail:', '  ours: { command: x }\n  mail:', /a target has this name too/],
  ['[--no-connection-reuse]', '[--no-conection-reuse]', /flags\[0\]: .* Did you mean "--no-connection-reuse"/],
  ['[--no-connection-reuse]', '[-u 5]', /-u cannot be used in a suite. The profile sets the load/],
  ['[--no-connection-reuse]', '[--user-agent, --throw]', /--user-agent needs a value/],
  ['[--no-connection-reuse]', '[other.js]', /expected a flag of loadwright run/],
  ['--http-version 2', '--http-version 4', /yaml:20:5: targets.ours.flags: unknown value "4"/],
  ['"*.example": 127.0.0.1', '"*.example": localhost', /yaml:31:10: .*expected an IP address/],
  ['statistics: avg', 'statistics: rate', /expected one of avg, min, med, max, count, p\(N\)/],
  ['cache_hits:', '"hits{a:b}":', /without tags/],
])('%s as %s is refused', ([right, wrong, message]) => {
  expect(() => load(WITH_SERVICES.replace(right, wrong))).toThrow(message);
});

test("a step's variables are read as GitHub Actions reads them", () => {
  expect(parseVariables('A=1=2\r\n\nKEY<<END\nx\n\ny=\nEND\nB=\nA= 3')).toEqual({ A: ' 3', KEY: 'x\n\ny=', B: '' });
  expect(() => parseVariables('A=1\nKEY<<END\nx')).toThrow('the value of KEY lacks its closing line');
});

test('thresholds are read, and one that could never be judged is refused with its place', () => {
  expect(load(WITH_THRESHOLDS)).toMatchObject({
    thresholds: { http_req_failed: ['rate<0.001'] },
    scenarios: [{ thresholds: { 'http_req_duration{status:200}': ['p(95)<200', 'p(99)<500'] } }],
  });
  for (const wrong of ['avg<1', 'rate', '{ threshold: rate<1 }'])
    expect(() => load(WITH_THRESHOLDS.replace('rate<0.001', wrong))).toThrow(/yaml:6:.*thresholds.http_req_failed/);
});

test.for([
  ['the fixture', FIXTURE],
  ['the fixture with thresholds', WITH_THRESHOLDS],
  ['the fixture with services', WITH_SERVICES],
  ['the starter', starterSuite('schema.json')],
  ['the example', readFileSync(join(ROOT, 'examples/oauth2', SUITE_FILE), 'utf8')],
])('%s fits the schema', ([, text]) => {
  expect(fitsSchema(parse(text, { merge: true })) || fitsSchema.errors).toBe(true);
});

test.for([
  ['a byte-order mark', `\ufeff${FIXTURE}`],
  ['CRLF', FIXTURE.replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\ufeff${FIXTURE}`, 'utf16le')],
  ['no-break spaces', FIXTURE.replace(/^ +|(?<=^\w+:) /gm, (spaces) => '\u00a0'.repeat(spaces.length))],
  ['backslashes', FIXTURE.replace('deploy/compose', 'deploy\\compose')],
])('%s changes nothing', ([, content]) => {
  expect(load(content)).toEqual(load(FIXTURE));
});

describe('the reader and the schema both refuse', () => {
  test.for([
    [{ repeat: 3 }, /repeat: unknown option. Did you mean "repeats"/],
    [{ repeats: 0 }, /repeats: expected a whole number/],
    [{ version: 2, novelty: 1 }, /format 2 is newer/],
    [{ warmUp: 10 }, /warmUp: expected a time with its unit/],
    [{ limits: { memory: 512 } }, /limits.memory: expected a size with its unit/],
    [{ limits: { cpus: '1,5' } }, /limits.cpus: expected a number of cores/],
    [{ targets: {} }, /targets: expected at least one entry/],
    [{ targets: { '../a': { command: 'x' } } }, /expected a name/],
    [{ profiles: { p: { vus: 5 } } }, /either a duration or stages/],
    [{ followUp: { channels: ['mail'] } }, /followUp.channels\[0\]: unknown value "mail"/],
    [withTarget({}), /Give a command, compose or a url/],
    [withTarget({ compose: 'db' }), /Add the url/],
    [withTarget({ compose: 'db', command: 'x' }), /Keep one of the two/],
    [withTarget({ url: 'localhost:80' }), /expected a URL/],
    [withTarget({ command: 'x', env: { 'A=B': 'c' } }), /no name for a variable/],
    [withTarget({ command: 'x', pin: { pattern: 'v(.*)' } }), /Add file/],
    [withTarget({ command: 'x', pin: { package: 'p', service: 's' } }), /exactly one of/],
  ])('%j', ([change, message]) => {
    expect(() => load(stringify({ ...LEAST, ...change }))).toThrow(message);
    expect(fitsSchema({ ...LEAST, ...change })).toBe(false);
  });
});

test.for([
  [FIXTURE.replace('timeout: 3m', 'timeout: soon'), /yaml:24:35: targets.keycloak.ready.timeout: expected a time/],
  [FIXTURE.replace('baseline: keycloak', 'baseline: keycloack'), /yaml:3:1: baseline: .* Did you mean "keycloak"/],
  [FIXTURE.replace('get: get.js', 'get: got.js'), /there is no file got.js/],
  [FIXTURE.replace('"v(.+)"', '"v(.+"'), /pin.pattern: cannot read/],
  [stringify({ ...LEAST, history: 'benchmarks/results/runs' }), /history: the history is inside the output folder/],
  ['targets:\n  a: { command: x }\n  A: { command: x }\nbaseline: a', /yaml:3:3: targets.A: .* only in case/],
  ['targets:\n\ta: b', /yaml:2:1: this is not valid YAML.*Indent with spaces/],
  ['name: a\nname: b', /yaml:2:1: .*Remove or rename/],
  ['ignore:\n  - **/*.txt', /Put quotes around/],
  ['ignore:\n  - !docs', /Put quotes around/],
  ['```yaml\nname: a\n```', /Markdown code fence/],
  ['a: &a [*a]', /this YAML cannot be read/],
  ['', /the file: expected settings/],
  ['['.repeat(5000), /YAML/],
  ['#'.repeat(300_000), /too large/],
])('a fault is named with its place (%#)', ([text, message]) => {
  expect(() => load(text)).toThrow(message);
});

test('whatever a key holds, the file is read or refused in plain words', () => {
  const keys = (properties) => fc.constantFrom(...Object.keys(properties));
  const change = fc.oneof(
    fc.dictionary(keys(schema.properties), fc.jsonValue(), { maxKeys: 1 }),
    fc
      .dictionary(keys(schema.definitions.target.properties), fc.jsonValue(), { maxKeys: 2 })
      .map((fields) => withTarget({ command: 'x', ...fields })),
  );
  fc.assert(
    fc.property(change, (fields) => {
      try {
        expect(load(JSON.stringify({ ...LEAST, ...fields })).targets).not.toEqual([]);
      } catch (error) {
        expect(error).toBeInstanceOf(Failure);
      }
    }),
  );
});
