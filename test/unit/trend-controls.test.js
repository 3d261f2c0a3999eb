import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Ajv from 'ajv';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadSuite } from '../../src/suite/file/read.ts';
import { controlFigures } from '../../src/suite/history/controls.ts';
import { readHistory } from '../../src/suite/history/files.ts';
import { analyse } from '../../src/trend/analyse.ts';
import { sourceOfSuite } from '../../src/trend/from-suite.ts';
import { historyOf } from '../../src/trend/history.ts';
import { newsOf } from '../../src/trend/news.ts';
import { trendHtml } from '../../src/trend/show-html.ts';
import { trendMarkdown } from '../../src/trend/show-text.ts';
import { folderWith, ROOT } from '../support/cli.js';

const WOBBLE = [1, 1.04, 0.97, 1.02, 0.96, 1.03, 0.99];
const sha = (week) => String(week).padStart(2, '0').repeat(20);

function controlOf(week, change, verdict, more) {
  const reach = verdict === 'inconclusive' ? 0.3 : 0.02;
  const figures = [{ metric: 'rps', before: 500, change, low: change - reach, high: change + reach, verdict }];
  return { target: 'ours', scenario: 'get', base: sha(week - 1), verdict, figures, ...more };
}

/** A run a week of one target. `speed` is the factor on its rate, and `controls` are by week. */
function trendOf(weeks, speed, controls = {}) {
  const runs = Array.from({ length: weeks }, (_, week) => ({
    time: new Date(Date.UTC(2026, 0, 1 + 7 * week)).toISOString(),
    commit: sha(week),
    url: null,
    bumps: [],
    readings: [{ target: 'ours', scenario: 'get', metric: 'rps', value: 1000 * WOBBLE[week % 7] * speed(week) }],
    controls: controls[week] && [controlOf(week, ...controls[week])],
  }));
  const history = { name: 'b', runs, subjects: ['ours'], rivals: [], notes: [] };
  const trend = analyse(history);
  return { ...trend, news: newsOf(history, trend), markdown: trendMarkdown(trend), html: trendHtml(trend) };
}

const drop = (week) => (week >= 20 ? 0.78 : 1);

test('a control settles a drop in its first run, either way', () => {
  expect(trendOf(21, drop).verdict).toBe('unconfirmed');
  expect(trendOf(21, drop, { 20: [-0.1, 'inconclusive'] }).verdict).toBe('unconfirmed');
  const ours = trendOf(21, drop, { 20: [-0.2, 'regressed'] });
  expect(ours).toMatchObject({ verdict: 'regressed', findings: [{ change: -0.2, paired: { base: sha(19) } }] });
  const runner = trendOf(21, drop, { 20: [0, 'unchanged'] });
  expect(runner).toMatchObject({ verdict: 'slow-runner', news: { matters: [] } });
  expect(runner.markdown).toContain('has shown no such change');
});

test('a runner that stays slow is not laid on us later, and a regression is told once', () => {
  expect(trendOf(22, drop).verdict).toBe('regressed');
  for (const weeks of [22, 23, 26]) {
    expect(trendOf(weeks, drop, { 20: [0, 'unchanged'] }).news.matters).toEqual([]);
    const later = trendOf(weeks, drop, { 20: [-0.2, 'regressed'] });
    expect(later).toMatchObject({ verdict: 'steady', findings: [{ state: 'lasting' }] });
  }
});

test('a control finds what a fast runner hides, needs no history, and names the commit', () => {
  const cause = { commits: [sha(77)], sentence: 'The regression came with 7777777 "<b>".' };
  for (const weeks of [2, 21]) {
    const { verdict, news, html } = trendOf(weeks, () => 1, { [weeks - 1]: [-0.15, 'regressed', { cause }] });
    expect(verdict).toBe('regressed');
    expect(news.matters[0].summary).toContain(cause.sentence);
    expect(news.matters[0].checklist[0]).toBe(`Look at the commit ${sha(77)}`);
    expect(html).not.toContain('"<b>');
  }
});

test('a control that has regressed by its failures alone is a regression too', () => {
  const rate = (name, baseline, candidate, endpoint = null) => ({
    changes: [
      { metric: { name, type: 'rate' }, statistic: 'rate', endpoint, baseline, candidate, verdict: 'regressed' },
    ],
  });
  for (const [found, words] of [
    [rate('http_req_failed', 0, 0.02), 'error_rate +2.00pp'],
    [rate('checks', 1, 0.98), 'error_rate +2.00pp'],
    [rate('http_req_failed', 0.01, 0.5, 'GET /a'), 'GET /a failed +0.49'],
    [rate('cache_hits', 0.9, 0.4), 'cache_hits rate -0.5'],
    [{ newExceptions: [{ count: 7 }] }, 'exceptions +7'],
    [{ newFaults: ['the candidate has died'] }, 'faults +1'],
  ]) {
    const figures = controlFigures({ changes: [], newExceptions: [], newFaults: [], ...found });
    const { verdict, news } = trendOf(2, () => 1, { 1: [0, 'regressed', { figures }] });
    expect([verdict, news.matters[0].summary]).toEqual(['regressed', expect.stringContaining(words)]);
  }
});

test('a regression is over once a control or the figures show it undone', () => {
  const dip = (week) => (week === 20 ? 0.78 : 1);
  for (const later of [{}, { 21: [0.25, 'improved'] }]) {
    const { findings, news } = trendOf(22, dip, { 20: [-0.2, 'regressed'], ...later });
    expect([findings.map(({ state }) => state), news.reliefs.length]).toEqual([['over'], 1]);
  }
  expect(trendOf(22, dip, { 20: [-0.2, 'regressed'], 21: [0, 'unchanged'] }).findings[0].state).toBe('lasting');
});

test('a suite file and a history with controls open, and a control that cannot work is refused', () => {
  const fixtures = join(ROOT, 'test/fixtures/suite/control');
  const text = readFileSync(join(fixtures, 'v1.yaml'), 'utf8');
  const load = (yaml) => loadSuite(join(folderWith({ 'suite.yaml': yaml, 'get.js': '' }), 'suite.yaml'));
  expect(load(text).targets.map(({ control, ownControl }) => [control, ownControl])).toEqual([
    [false, { commit: 'last-measured', build: 'npm ci', when: 'unconfirmed', duration: 120_000, bisect: true }],
    [false, { commit: 'last-measured', build: null, when: 'always', duration: null, bisect: false }],
  ]);
  const schema = JSON.parse(readFileSync(join(ROOT, 'schemas/suite.schema.json'), 'utf8'));
  expect(new Ajv({ strict: false }).validate(schema, parse(text))).toBe(true);
  for (const [from, to, message] of [
    ['ours: true', 'ours: false', 'only a target of ours'],
    ['command: node server.js', 'url: http://127.0.0.1:1', 'only be started by a command'],
    ['node server.js', 'node server.js\n    url: http://127.0.0.1:1', 'the suite must choose the port'],
    ['control: last-measured', 'control: previous', 'true, false, last-measured'],
  ])
    expect(() => load(text.replace(from, to))).toThrow(message);

  const runs = readHistory(fixtures);
  const trend = analyse(historyOf(sourceOfSuite(load(text), runs), [runs[0].controls[0].target], 52));
  expect(trendMarkdown(trend).replaceAll('\\', '')).toMatch(/POST \/token med \+30.0%.*came with bbbbbbb/);
});
