import { describe, expect, it } from 'vitest';
import { verdictShares } from '../../bench/trend/histories.js';
import { analyse } from '../../src/trend/analyse.ts';
import { Fit } from '../../src/trend/fit.ts';
import { sourceOfSuite } from '../../src/trend/from-suite.ts';
import { historyOf } from '../../src/trend/history.ts';
import { newsOf } from '../../src/trend/news.ts';
import { reasonsOf } from '../../src/trend/words.ts';
import { ALL_METRICS, seeded, speed } from '../support/trends.js';

const last = (week) => week === 16;
const ALL = { metrics: ALL_METRICS };
const errors = (rateOf) => (place) => (place.metric === 'error_rate' ? rateOf(place) : undefined);

it('fits a step as the textbook t test on the differences does', () => {
  const runs = [0, 1, 2, 3, 4];
  const tracks = [
    { runs, values: [11, 23, 32, 47, 59], weight: 1 },
    { runs, values: [10, 20, 30, 40, 50], weight: 1 },
  ];
  // The differences are 1, 3, 2 and then 7, 9: means 2 and 8, and squares of 4 on 3 degrees of freedom.
  const step = { shape: 'step', track: 0, at: 3 };
  const { size, information } = Fit.of(tracks).trial(step);
  const { squares, freedom } = Fit.of(tracks).with([step]).scatterOf(0);
  expect([size, freedom]).toEqual([expect.closeTo(6), expect.closeTo(3)]);
  expect(squares / freedom / information).toBeCloseTo((4 / 3) * (1 / 3 + 1 / 2));
});

describe('on seeded histories', () => {
  it.each([
    [{ targets: 2 }, 200],
    [{ missing: 0.25, rivalsRun: 0.7 }, 150],
    [{ targets: 3, metrics: ['rps', 'p95'] }, 100],
  ])('%j keeps the targets', (shape, count) => {
    const flagged = (event) => verdictShares(analyse, { seed: 1, count, shape, event })('regressed');
    expect(flagged('nothing')).toBeLessThanOrEqual(0.03);
    expect(flagged('drop')).toBeGreaterThanOrEqual(0.95);
    expect(flagged('slowRunner')).toBeLessThanOrEqual(0.05);
  });
});

describe('the verdict', () => {
  it.each([
    ['steady', {}, undefined],
    ['regressed', {}, speed(last, 0.77)],
    ['regressed', {}, speed((week) => week >= 14, 0.77)],
    ['regressed', {}, speed((week) => week === 5 || week === 16, 0.77)],
    ['regressed', {}, speed(last, 0)],
    ['regressed', { weeks: 5 }, speed((week) => week === 5, 0.7)],
    ['regressed', {}, (place) => (speed(last, 0.77)(place) ?? 1) * (last(place.week) ? 0.7 : 1)],
    ['improved', {}, speed(last, 1.3)],
    ['slow-runner', {}, speed(last, 0.6, 'all')],
    ['slow-runner', {}, speed((week) => week >= 14, 0.6, 'all')],
    ['rival-changed', { targets: 3 }, speed(last, 1.4, 'rival-1')],
    ['rival-changed', { targets: 2 }, speed(last, 0.6, 'rival-1')],
    ['creeping', {}, ({ week, target }) => (target === 'ours' ? 0.98 ** week : 1)],
    ['unconfirmed', { targets: 1 }, speed(last, 0.62)],
    ['unconfirmed', { lastAlone: true }, speed(last, 0.62)],
    ['regressed', { targets: 1 }, speed((week) => week >= 15, 0.62)],
    ['regressed', { targets: 1 }, speed(last, 0.3)],
    ['too-little-history', { weeks: 4 }, speed((week) => week === 4, 0.3)],
    ['regressed', ALL, errors(({ week, target }) => (last(week) && target === 'ours' ? 0.004 : 0))],
    ['regressed', ALL, errors(({ week, target }) => (target === 'ours' && [5, 16].includes(week) ? 0.3 : 0))],
    ['regressed', { ...ALL, weeks: 9 }, errors(({ week, target }) => (target === 'ours' && week % 8 === 1 ? 0.3 : 0))],
    ['failing', { ...ALL, weeks: 7 }, errors(({ week, target }) => (target === 'ours' && week > 1 ? 1 : 0))],
    ['failing', ALL, errors(({ week, target }) => (target === 'ours' && week > 8 ? 0.2 : 0))],
    ['failing', ALL, errors(() => 1)],
    ['failing', { ...ALL, weeks: 1 }, errors(() => 1)],
    ['steady', ALL, errors(({ target }) => (target === 'ours' ? 0 : 1))],
    ['steady', ALL, errors(({ week }) => (week < 8 ? 1 : 0))],
    ['slow-runner', ALL, errors(({ week }) => (last(week) ? 0.01 : 0))],
    ['steady', ALL, errors(({ week }) => (week % 3) * 0.004)],
  ])('is %s in case %#', (verdict, shape, plant) => {
    expect(analyse(seeded(shape, plant)).verdict).toBe(verdict);
  });

  it('keeps an issue open while we fail, unless the thresholds allow it, and closes it afterwards', () => {
    const brokenUntil = (end) =>
      seeded(
        ALL,
        errors(({ week, target }) => (target === 'ours' && week <= end ? 1 : 0)),
      );
    const [broken, mended] = [brokenUntil(16), brokenUntil(15)];
    expect(newsOf(broken, analyse(broken)).matters).toMatchObject([{ title: expect.stringContaining('failing') }]);
    expect(newsOf(mended, analyse(mended))).toMatchObject({ matters: [], reliefs: [{}] });
    for (const reading of broken.runs.at(-1).readings) reading.isAllowed = true;
    expect(analyse(broken).verdict).toBe('steady');
  });

  it('needs the minimum effect, however quiet the figures are', () => {
    const history = seeded({ own: [0, 0, 0, 0] }, speed(last, 0.94));
    expect([analyse(history).verdict, analyse(history, 0.05).verdict]).toEqual(['steady', 'regressed']);
  });

  it('lays a gap to the only rival on its new version', () => {
    const history = seeded({ targets: 2 }, (place) => (last(place.week) ? (place.target === 'ours' ? 0.76 : 1.04) : 1));
    expect(analyse(history)).toMatchObject({ verdict: 'regressed', findings: [{ ambiguous: true }] });
    history.runs.at(-1).bumps.push({ target: 'rival-1', from: '1', to: '2' });
    expect(analyse(history).verdict).toBe('rival-changed');
  });

  it('lays a gap on the only rival if our own figures rule out a loss of that size', () => {
    const history = seeded({ targets: 2 });
    for (const [run, { readings }] of history.runs.entries()) {
      const wobble = 1 + (run % 3) / 100;
      [readings[0].value, readings[1].value] = run === 15 ? [930, 1210] : [1000 * wobble, 1000];
    }
    expect(analyse(history).verdict).toBe('rival-changed');
  });

  it('says when a fast runner has hidden the regression', () => {
    const trend = analyse(seeded({}, ({ week, target }) => (last(week) && target !== 'ours' ? 2 : 1)));
    expect(reasonsOf(trend).at(-1)).toMatch(/for the usual runner. As measured, ours had/);
  });

  it('does not take our second build, or a rival that fails fast, for a control', () => {
    const both = seeded({ targets: 3 }, ({ week, target }) => (last(week) && target !== 'rival-2' ? 0.6 : 1));
    const { findings } = analyse({ ...both, subjects: ['ours', 'rival-1'], rivals: ['rival-2'] });
    expect(findings.map(({ target, cause }) => `${target} ${cause}`).sort()).toEqual(['ours ours', 'rival-1 ours']);
    const failing = ({ week, target, metric }) =>
      last(week) && target !== 'ours' ? (metric === 'error_rate' ? 1 : 5) : undefined;
    expect(analyse(seeded({ targets: 3, ...ALL }, failing)).verdict).toBe('rival-changed');
  });

  it('does not fail a run that has not measured us', () => {
    const history = seeded(
      {},
      speed((week) => week >= 15, 0.7),
    );
    history.runs.at(-1).readings.shift();
    expect(analyse(history)).toMatchObject({
      verdict: 'not-measured',
      findings: [{ state: 'lasting', firstAfter: 14 }],
    });
  });
});

describe('the findings', () => {
  it('have the planted size in their interval', () => {
    const [finding, ...more] = analyse(seeded({}, speed(last, 0.77))).findings;
    expect(finding).toMatchObject({ kind: 'step', lastBefore: 14, firstAfter: 15, controls: 3 });
    expect(finding.low < -0.23 && -0.23 < finding.high && finding.high - finding.low < 0.15).toBe(true);
    expect(more).toEqual([]);
  });

  it('place older changes, and know those that are over', () => {
    const older = analyse(
      seeded(
        {},
        speed((week) => week >= 7, 0.77),
      ),
    );
    expect(older).toMatchObject({ verdict: 'steady', findings: [{ kind: 'step', state: 'lasting', firstAfter: 6 }] });
    const { findings } = analyse(
      seeded(
        {},
        speed((week) => week >= 5 && week < 10, 0.7),
      ),
    );
    expect(findings.filter(({ worse }) => worse)).toMatchObject([{ state: 'over', firstAfter: 4 }]);
  });

  it('tell of a tail that parts from the median', () => {
    const { findings } = analyse(
      seeded(ALL, (place) => (place.metric === 'p99' ? speed((week) => week > 9, 0.6)(place) : undefined)),
    );
    expect(findings.map(({ kind, metric }) => `${kind} ${metric}`)).toEqual(['step p99', 'tail tail']);
  });

  it('say what cannot be told', () => {
    expect(analyse(seeded({ targets: 1 })).notes[0]).toMatch(
      /no rival .* a slow runner cannot be told from a regression/,
    );
    expect(analyse(seeded({ lastAlone: true })).notes[0]).toMatch(/No rival was in the latest run/);
  });
});

it("reads a suite's runs that had the latest load, and takes none of our builds for a rival", () => {
  const targets = [
    { name: 'a', ours: true },
    { name: 'b', ours: true },
    { name: 'rival', ours: false },
  ];
  const figures = { scenario: 'get', rps: 100, avg: 2, med: 1, p95: 3, p99: 4, errorRate: 0, failedChecks: 0.5 };
  const runs = [50, 200, 50].map((target, day) => ({
    manifest: {
      time: `2026-01-0${day + 1}T00:00:00Z`,
      targets,
      profile: { name: 'p', stages: [{ target }] },
      limits: {},
      machine: {},
    },
    results: targets.map(({ name }) => ({ target: name, ...figures })),
    problems: [],
  }));
  const history = historyOf(sourceOfSuite({ name: 'suite', targets }, runs), ['a'], 52);
  expect(history).toMatchObject({
    subjects: ['a'],
    rivals: ['rival'],
    notes: [expect.stringContaining('1 run with another profile')],
  });
  expect(history.runs.map(({ readings }) => readings.length)).toEqual([12, 12]);
  expect(history.runs[0].readings).toContainEqual({ target: 'a', scenario: 'get', metric: 'error_rate', value: 0.5 });
});

it("follows a suite's custom metrics that have a direction, under the limits that a target last had", () => {
  const metrics = ['lower', null].map((better) => ({
    name: `m-${better}`,
    statistic: 'med',
    contains: 'time',
    better,
    value: 7,
  }));
  const runs = [1, 2, 2].map((cpus, day) => ({
    manifest: {
      time: `2026-01-0${day + 1}T00:00:00Z`,
      targets: [{ name: 'a', ours: true, limits: { cpus } }],
      profile: { stages: [] },
      limits: {},
      machine: {},
    },
    results: [{ target: 'a', scenario: 'get', metrics, scriptDigest: 'abc' }],
    problems: [],
  }));
  const source = sourceOfSuite({ name: 'suite', targets: [] }, runs);
  const custom = {
    target: 'a',
    scenario: 'get',
    metric: 'm-lower med',
    custom: { better: 'lower', contains: 'time' },
    value: 7,
  };
  expect(source.runs.map(({ readings }) => readings.filter((each) => each.custom))).toEqual([[], [custom], [custom]]);
  expect(source.runs[2].conditions.get('get').script).toBe('abc');
  expect(source.notes).toEqual([expect.stringContaining('1 result of targets whose own limits')]);
});
