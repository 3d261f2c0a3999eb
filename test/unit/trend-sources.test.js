import { execFileSync } from 'node:child_process';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { filesOf, sourceOfFileList } from '../../src/cli/trend-sources.ts';
import { withCommittedScripts } from '../../src/trend/committed-scripts.ts';
import { inOrder, testsOf } from '../../src/trend/file-names.ts';
import { sourceOfCsv } from '../../src/trend/from-csv.ts';
import { comparableRuns } from '../../src/trend/from-runs.ts';
import { folderWith } from '../support/cli.js';

const textOf = (content) => (typeof content === 'string' ? content : JSON.stringify(content));
const folderOf = (files) =>
  folderWith(Object.fromEntries(Object.entries(files).map(([name, content]) => [name, textOf(content)])));
const sourceIn = (files, folder = folderOf(files)) => sourceOfFileList(filesOf([folder], false), [folder], 52);
const figuresOf = ({ readings }) =>
  Object.fromEntries(readings.map((each) => [`${each.scenario} ${each.metric}`, each.value]));

describe('the names of summaries', () => {
  const named = (names) => names.map((name, index) => ({ name, modified: -index }));

  it.each([
    ['dates', ['perf20251231.json', 'perf20260102T0900Z.json', 'perf20260102T101500Z.json'], 'perf'],
    ['dates', ['2026/01/09/summary.json', '2026/01/10/summary.json'], 'summary'],
    ['dates', ['k6-2026-01-09T23-59-59.123Z.json', 'k6-2026-01-10T00-00-00.000Z.json'], 'k6'],
    ['dates', ['1767225600-a1b2c3d.json', '1767225700000-1234567.json'], ''],
    ['numbers', ['run-9.json', 'run-10.json', 'run-100.json'], 'run'],
    ['numbers', ['build9/oauth2.json', 'build10/oauth2.json'], 'build-oauth'],
    ['numbers', ['v1.9.0.json', 'v1.10.0.json'], ''],
  ])('are ordered by %s: %j', (by, names, test) => {
    expect(inOrder(named(names.toReversed()))).toMatchObject({ by, files: names.map((name) => ({ name })) });
    expect(inOrder(named(names)).files.map(({ name }) => name)).toEqual(names);
    expect(new Set(testsOf(named(names)))).toEqual(new Set([test]));
  });

  it.each([[['a1b2c3d.json', '0f0f0f1.json']], [['31-01-2026.json', '01-02-2026.json']], [['old.json', 'new.json']]])(
    'leave the order of %j to the times of the files',
    (names) => expect(inOrder(named(names))).toMatchObject({ by: 'times', files: [{ name: names[1] }, {}] }),
  );

  it('keep tests apart that differ in a number', () => {
    const names = [
      '2026-01-01-50vus.json',
      '2026-01-01-500vus.json',
      '2026-01-02-50vus.json',
      '2026-01-02-500vus.json',
    ];
    expect(testsOf(named(names))).toEqual(['50vus', '500vus', '50vus', '500vus']);
  });
});

describe('a folder of summaries', () => {
  const summary = (rate, failed = 0, thresholds = undefined) => ({
    metrics: {
      http_reqs: { count: rate * 10, rate },
      http_req_duration: { avg: 5, med: 4, 'p(95)': 9, 'p(99)': 12 },
      http_req_failed: { passes: failed * 100, fails: 100 - failed * 100, value: failed, thresholds },
      checks: { passes: 99, fails: 1, value: 0.99 },
    },
  });

  it('counts a run once although a link leads to it, and passes over a link that leads nowhere', () => {
    const [folder, other] = [folderOf({ '2026-01-01.json': summary(1) }), folderOf({ 'a.json': summary(2) })];
    const links = {
      'latest.json': '2026-01-01.json',
      'old.json': 'gone.json',
      '2026-01-02.json': join(other, 'a.json'),
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(folder, name));
    expect(filesOf([folder], false).map(({ name }) => name)).toEqual(['2026-01-01.json', '2026-01-02.json']);
  });

  it('gives a run for each date and a scenario for each name', async () => {
    const { runs, notes } = await sourceIn({
      '2026-03-02/login.json': summary(100),
      '2026-03-02/search.json': summary(7),
      '2026-03-09/login.json': summary(90),
      '2026-03-09/search.json': summary(8),
      '2026-03-16/login.json': summary(80, 0.25),
      'package.json': { name: 'x' },
    });
    expect(runs.map(({ time }) => time.slice(5, 10))).toEqual(['03-02', '03-09', '03-16']);
    expect(figuresOf(runs[1])).toMatchObject({
      'login rps': 90,
      'search rps': 8,
      'login error_rate': expect.closeTo(0.01),
    });
    expect(figuresOf(runs[2])).toEqual({
      'login rps': 80,
      'login avg': 5,
      'login med': 4,
      'login p95': 9,
      'login p99': 12,
      'login error_rate': 0.25,
    });
    expect(notes).toEqual(['Left out, with no results in them: package.json.']);
  });

  it('allows the errors that a threshold has allowed', async () => {
    const { runs } = await sourceIn({
      '1.json': summary(1, 0.25),
      '2.json': summary(1, 0.25, { 'rate<0.5': false }),
      '3.json': summary(1, 0.25, { 'rate<0.1': true }),
    });
    expect(runs.map(({ readings }) => readings.at(-1).isAllowed)).toEqual([false, true, false]);
  });

  it('refuses a damaged one, which may be the latest', async () => {
    await expect(sourceIn({ '1.json': summary(1), '2.json': '{"metrics": {' })).rejects.toThrow('2.json');
  });
});

it('leaves out runs with another load, and unfinished ones but the latest', () => {
  const taken = (time, vus, isCutShort = false) => ({ run: { time, readings: [] }, load: { vus }, isCutShort });
  const { runs, notes } = comparableRuns([taken(4, 1, true), taken(3, 2), taken(2, 1, true), taken(1, 1)], 's.js', 52);
  expect(runs.map(({ time }) => time)).toEqual([1, 4]);
  expect(notes.join()).toMatch(
    /latest run of s.js did not finish.*1 run of s.js with another load.*1 run of s.js that did not/,
  );
});

describe("a suite's CSV", () => {
  const header =
    'scenario,target,version,ours,source,measured_at,rps,p95_ms,error_rate,failed_checks,p95_multiplier,verdict\n';
  const first = `${header}get,us,,true,fresh,2026-03-02T03:00:00.123Z,100.5,9,0,0.5,1,passed\nget,rival,1.0,false,fresh,2026-03-02T03:00:00.123Z,50,20,0,0,2,\n`;
  const second = `${header}get,us,,true,fresh,2026-03-02T04:00:00.000Z,90,9,0,0,1,passed\nget,rival,1.0,false,stored,2026-03-02T03:00:00.123Z,50,20,0,0,2,\n`;
  const third = `${header}get,us,,true,failed,,,,,,,\nget,rival,2.0,false,fresh,2026-03-09T03:00:00.000Z,60,20,0,0,,\n`;

  it('is read joined or from a folder, and a stored result stays in its own run', async () => {
    const joined = sourceOfCsv(first + second + third, 'all.csv');
    const { runs } = await sourceIn({
      'a/report.csv': first,
      'b/report.csv': second,
      'c/report.csv': third,
      'c/manifest.json': {},
    });
    expect(runs).toEqual(joined.runs);
    expect(joined.ours).toEqual(['us']);
    expect(
      runs.map(({ readings }) => readings.filter(({ metric }) => metric === 'rps').map(({ value }) => value)),
    ).toEqual([[100.5, 50], [90], [60]]);
    expect(runs[0].readings[2]).toMatchObject({ metric: 'error_rate', value: 0.5, isAllowed: true });
    expect(runs[2].bumps).toEqual([{ target: 'rival', from: '1.0', to: '2.0' }]);
  });

  it('is read as a spreadsheet saves it', () => {
    const saved = first.replaceAll(',', ';').replace('100.5', '100,5').replace('0.5;', '0,5;').replace('true', 'WAHR');
    expect(sourceOfCsv(saved, 'a.csv')).toEqual(sourceOfCsv(first, 'a.csv'));
  });
});

it('asks git for the script of runs that have no digest of it', () => {
  const folder = folderOf({ 'load/s.js': 'a' });
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], {
      cwd: folder,
      encoding: 'utf8',
    }).trim();
  git('init', '-q');
  const commits = ['a', 'a', 'b'].map((text) => {
    writeFileSync(join(folder, 'load/s.js'), text);
    git('add', '.');
    git('commit', '-q', '--allow-empty', '-m', text);
    return git('rev-parse', 'HEAD');
  });
  const runs = [...commits, 'f'.repeat(40)].map((commit) => ({ commit, conditions: new Map([['get', {}]]) }));
  const [a, same, b, unknown] = withCommittedScripts(runs, () => join(folder, 'load/s.js')).map(
    ({ conditions }) => conditions.get('get').committedScript,
  );
  expect([a === same, a === b, typeof b, unknown]).toEqual([true, false, 'string', undefined]);
});
