import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeAll, describe, expect, test } from 'vitest';
import { loadSuite } from '../../src/suite/file/read.ts';
import { matcherOf } from '../../src/suite/plan/patterns.ts';
import { versionIn } from '../../src/suite/plan/pins.ts';
import { planSuite } from '../../src/suite/plan/plan.ts';
import { folderWith } from '../support/cli.js';
import { briefSuite, project, SUITE_FILE } from '../support/suites.js';

const compose = (tag) =>
  `services:\n  keycloak:\n    image: quay.io/keycloak/keycloak:${tag}\n  db:\n    image: postgres:16\n`;
const manifest = (range) => JSON.stringify({ devDependencies: { provider: range } });
const CODE = 'package main\n'.repeat(20);

const suiteText = (composeFile = 'compose.yaml', more = {}) =>
  briefSuite(
    {
      base: { url: 'http://127.0.0.1:1', ...more },
      fast: { ours: true, command: 'x', paths: ['src', 'fast'] },
      small: { ours: true, command: 'x', paths: ['src'] },
      keycloak: { compose: { service: 'keycloak', file: composeFile }, url: 'http://127.0.0.1:1', paths: 'realm.json' },
      provider: { command: 'x', pin: { package: 'provider' } },
      hydra: { command: 'x', pin: { file: 'versions.env', pattern: '^HYDRA=(.+)' } },
    },
    { harness: 'seed' },
  );

/** A repository whose first commit is `age` days old. */
function repository(age = 30, files = {}) {
  const place = project({
    [SUITE_FILE]: suiteText(),
    'get.js': "import './lib/login.js';",
    'compose.yaml': compose('26.0'),
    'package.json': manifest('^9.0.0'),
    'versions.env': 'OTHER=1\r\nHYDRA=v2.2\r\n',
    'src/main.go': CODE,
    ...files,
  });
  return { ...place, first: place.commit({}, age) };
}

const plan = ({ file }, request = {}, history = []) =>
  planSuite(loadSuite(file), history, { profile: 'brief', since: 'last-run', force: false, targets: [], ...request });
const reasons = ({ targets }) => Object.fromEntries(targets.map(({ name, reasons }) => [name, reasons.join('; ')]));
const names = (planned) => Object.keys(reasons(planned));
const runAt = (sha, daysAgo, more) => ({
  manifest: { sha, time: new Date(Date.now() - daysAgo * 864e5).toISOString(), profile: { name: 'brief' }, ...more },
  results: [],
  problems: [],
});

describe('a commit in the window', () => {
  let place;
  beforeAll(() => {
    place = repository();
  });
  afterEach(() => place.git(['reset', '--quiet', '--hard', place.first]));

  const both = (reason) => ({ fast: reason, small: reason });
  const bumped = (name, from, to) => ({
    base: `it is the baseline for ${name}`,
    [name]: `its version has changed from ${from} to ${to}`,
  });
  test.for([
    [{ 'src/main.go': 'new' }, both('its code has changed: src/main.go')],
    [{ 'fast/ü "x".go': 'new' }, { fast: 'its code has changed: fast/ü "x".go' }],
    [{ 'src/main.go': null, 'docs/main.go': CODE }, both('its code has changed: src/main.go')],
    [{ 'get.js': '' }, both('the harness has changed: get.js')],
    [{ 'lib/login.js': '' }, both('the harness has changed: lib/login.js')],
    [{ 'seed/users.sql': '' }, both('the harness has changed: seed/users.sql')],
    [{ 'compose.yaml': compose('26.1') }, bumped('keycloak', '26.0', '26.1')],
    [{ 'package.json': manifest('^9.1.0') }, bumped('provider', '^9.0.0', '^9.1.0')],
    [{ 'versions.env': 'HYDRA=v2.3' }, bumped('hydra', 'v2.2', 'v2.3')],
    [{ 'realm.json': '' }, { base: 'it is the baseline for keycloak', keycloak: 'its files have changed: realm.json' }],
    [{ 'compose.yaml': compose('26.0').replace('16', '17') }, {}],
    [{ 'README.md': '', 'src/notes.md': '', 'docs/a.png': '', 'benchmarks/history/x.txt': '' }, {}],
  ])('selects by what it changes (%#)', ([changes, expected]) => {
    place.commit(changes, 2);
    const planned = plan(place);
    expect(reasons(planned)).toEqual(expected);
    expect(planned).toMatchObject({ run: Object.keys(expected).length > 0, window: { base: place.first, commits: 1 } });
  });
});

test('a skipped run says why', () => {
  const place = repository();
  place.commit({ 'src/main.go': 'old' }, 8);
  expect(plan(place).reason).toBe('Skip the run: there are no commits in the last 7 days.');
  expect(names(plan(place, { since: 9 * 864e5 }))).toEqual(['fast', 'small']);
  expect(plan(place, { since: 365 * 864e5 }).reason).toContain('in the last 365 days');
  place.commit({ 'src/main.go': 'tried' }, 3);
  place.commit({ 'src/main.go': 'old' }, 2);
  expect(plan(place).reason).toMatch(/2 commits left every file as it was/);
  place.commit({ 'README.md': '' }, 1);
  expect(plan(place).reason).toMatch(/changed only documents/);
});

test('a control joins a run but never causes one, and paths that match nothing are named', () => {
  const place = repository(30, { [SUITE_FILE]: suiteText('compose.yaml', { control: true }) });
  const unmatched = ['fast of fast', 'realm.json of keycloak'].map((text) =>
    expect.stringContaining(`${text} matches no`),
  );
  expect(plan(place)).toMatchObject({ run: false, notes: unmatched });
  place.commit({ 'fast/a.go': '' });
  expect(reasons(plan(place)).base).toMatch(/it is a control/);
});

test('a list or --force overrides the commits, and still sees a bump', () => {
  const place = repository();
  place.commit({ 'compose.yaml': compose('27') });
  expect(plan(place, { force: true })).toMatchObject({ skipped: [], partial: false });
  const planned = plan(place, { targets: ['keycloak'] });
  expect(planned).toMatchObject({
    partial: true,
    targets: [{ name: 'keycloak', version: '27', bump: { from: '26.0', to: '27' } }],
  });
});

test('a pin is followed through a rename of its file', () => {
  const place = repository();
  place.commit({
    'compose.yaml': null,
    'deploy/stack.yaml': compose('26.0'),
    [SUITE_FILE]: suiteText('deploy/stack.yaml'),
  });
  expect(names(plan(place))).toEqual(['fast', 'small']);
  place.commit({ 'deploy/stack.yaml': compose('26.1') });
  expect(reasons(plan(place)).keycloak).toBe('its version has changed from 26.0 to 26.1');
});

test('old commits count in the week in which they are merged', () => {
  const place = repository();
  place.git(['checkout', '--quiet', '-b', 'feature']);
  place.commit({ 'fast/a.go': '' }, 10);
  place.git(['checkout', '--quiet', 'main']);
  const base = place.commit({ 'src/main.go': 'already measured' }, 20);
  place.git(['merge', '--quiet', '--no-ff', '--message=merge', 'feature'], 1);
  const planned = plan(place);
  expect(names(planned)).toEqual(['fast']);
  expect(planned.window).toMatchObject({ base, commits: 2 });
});

test('the window starts at the last whole run of this branch and profile', () => {
  const place = repository();
  const second = place.commit({ 'fast/a.go': '' }, 20);
  const since = (...history) => plan(place, {}, [runAt(place.first, 25), ...history]);
  expect(names(since())).toEqual(['fast']);
  expect(names(since(runAt(second, 19)))).toEqual([]);
  expect(names(since(runAt(second, 19, { partial: true })))).toEqual(['fast']);
  expect(names(since(runAt(second, 19, { profile: { name: 'heavy' } })))).toEqual(['fast']);
  expect(names(since(runAt('f'.repeat(40), 19)))).toEqual(['fast']);
  const failing = (target) => ({ ...runAt(second, 19, { targets: [target] }), problems: [{ target: target.name }] });
  expect(names(since(failing({ name: 'fast', ours: true })))).toEqual(['fast']);
  expect(names(since(failing({ name: 'base', ours: false, bump: null })))).toEqual([]);
  const rewritten = plan(place, {}, [runAt('f'.repeat(40), 25)]);
  expect(rewritten).toMatchObject({
    window: { base: place.first },
    notes: expect.arrayContaining([expect.stringMatching(/time of the last/)]),
  });
});

test('in a repository younger than the window, everything is new', () => {
  const place = repository(2);
  place.commit({ 'compose.yaml': compose('26.1') });
  const planned = plan(place);
  expect(planned).toMatchObject({
    skipped: [],
    window: { base: null, commits: 2 },
    notes: [expect.stringMatching(/younger/)],
  });
  expect(planned.targets.filter(({ bump }) => bump).map(({ name }) => name)).toEqual(['keycloak']);
});

test('a shallow clone is refused only if it hides a part of the window', () => {
  const place = repository();
  place.commit({}, 20);
  place.commit({ 'fast/a.go': '' }, 1);
  const clone = (depth) => {
    const folder = folderWith();
    place.git(['clone', '--quiet', `--depth=${depth}`, pathToFileURL(place.folder).href, folder]);
    return { file: join(folder, SUITE_FILE) };
  };
  const [one, two] = [clone(1), clone(2)];
  expect(() => plan(one)).toThrow(/git fetch --unshallow.*fetch-depth: 0/);
  expect(plan(one, { force: true })).toMatchObject({ run: true, window: null });
  expect(names(plan(two))).toEqual(['fast']);
  expect(() => plan(two, {}, [runAt(place.first, 25)])).toThrow(/too shallow/);
});

test('without a repository or a commit, only an override runs', () => {
  const place = project({ [SUITE_FILE]: briefSuite({ a: { command: 'x' } }) });
  expect(() => plan(place)).toThrow(/no commits to plan from.*--force/);
  expect(plan(place, { force: true })).toMatchObject({ run: true, sha: null });
  place.git(['init', '--quiet']);
  expect(plan(place).reason).toBe('Skip the run: the repository has no commits.');
});

test('a pin that finds nothing is an error', () => {
  const place = repository(30, { 'package.json': '{}' });
  expect(() => plan(place)).toThrow(/version of provider cannot be read: .*package.json has no dependency provider/);
});

test.for([
  ['registry:5000/auth', '', 'latest'],
  ['registry:5000/auth:1.10', '', '1.10'],
  [`auth:2@sha256:${'ab'.repeat(32)}`, '', '2@sha256:abababababab'],
  [`auth:\${TAG:-3.1}`, '', '3.1'],
  [`auth:\${TAG:-3.1}`, '# TAG=1\nTAG="3.2"\r\n', '3.2'],
])('the image %s with %j is version %s', ([image, dotEnv, version]) => {
  const files = (path) => (path.endsWith('.env') ? dotEnv : `services:\n  s:\n    image: ${image}`);
  expect(versionIn({ kind: 'compose', file: '/c.yaml', service: 's' }, files)).toBe(version);
});

test.for([
  [
    'pnpm-lock.yaml',
    "lockfileVersion: '9.0'\nimporters:\n  .:\n    devDependencies:\n      provider:\n        specifier: ^9.0.0\n        version: 9.4.1(koa@3.0.0)\npackages:\n  provider@8.0.0: {}\n",
  ],
  [
    'yarn.lock',
    'provider@^8.0.0:\r\n  version "8.0.0"\r\n\r\nprovider@^9.0.0, provider@^9.1.0:\r\n  version "9.4.1"\r\n',
  ],
  [
    'yarn.lock',
    '"provider@npm:^8.0.0":\n  version: 8.0.0\n\n"provider@npm:*, provider@npm:^9.0.0":\n  version: 9.4.1\n',
  ],
])('%s says which version of a range is installed (%#)', ([name, lock]) => {
  const files = (path) => ({ 'package.json': manifest('^9.0.0'), [name]: lock })[path];
  expect(versionIn({ kind: 'package', name: 'provider', file: 'package.json' }, files)).toBe('9.4.1');
});

test('a lock file says which version of a range is installed', () => {
  const lock = JSON.stringify({ packages: { 'node_modules/provider': { version: '9.4.1' } } });
  const files = (path) => (path.endsWith('package.json') ? manifest('^9.0.0') : lock);
  expect(versionIn({ kind: 'package', file: '/package.json', name: 'provider' }, files)).toBe('9.4.1');
});

test.for([
  [['src/'], '/repo/[bench]/src/.a/b.go', true],
  [['src'], '/repo/src/b.go', false],
  [['/src'], '/repo/src/b.go', true],
  [['../src/**/*.{go,sql}'], '/repo/src/a/b.sql', true],
  [['..'], '/repo/[bench]/a', true],
  [['./src', '!src/test'], '/repo/[bench]/src/test/a', false],
  [['**'], '/repo/other', false],
])('%j matching %s is %s', ([patterns, path, matches]) => {
  expect(matcherOf(patterns, '/repo/[bench]', '/repo')(path)).toBe(matches);
});
