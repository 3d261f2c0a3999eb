import fc from 'fast-check';
import { expect, test } from 'vitest';
import { redactBody } from '../../src/base/redaction.ts';
import { samplesOf } from '../../src/engine/observe/exposition.ts';
import { PrometheusProbe } from '../../src/engine/observe/prometheus.ts';
import { builtIn } from '../../src/metrics/definitions.ts';
import { TraceList } from '../../src/metrics/traces.ts';
import { serverTimings } from '../../src/modules/http/server-timing.ts';
import { readObserved, withObserved } from '../../src/options/observe.ts';
import { serverCpu } from '../../src/report/page/findings/server.ts';
import { runView } from '../../src/report/page/run-view.ts';
import { Tracks } from '../../src/report/page/tracks.ts';
import { compareRuns } from '../../src/results/compare/compare.ts';
import { runs, SEED } from '../support/fuzz.js';
import { aggregateOf, randomFrom, recorded, requests } from '../support/records.js';
import { serve } from '../support/servers.js';

const read = (text) => readObserved(text, '--observe');

function timingsOf(...values) {
  const head = `HTTP/1.1 200 OK\r\n${values.map((value) => `Server-Timing: ${value}\r\n`).join('')}`;
  return Object.fromEntries(serverTimings(head));
}

test.each([
  [['db;dur=53, app;dur=47.2'], { db: 53, app: 47.2 }],
  [['miss, cache;desc="Cache, Read; dur=9";dur=23.2'], { cache: 23.2 }],
  [['db;dur=1', 'db ; DUR = "2" ;dur=7'], { db: 3 }],
  [['a;dur=x, b;dur=-1, c;dur=1e999, d;dur=, ;dur=4, e;desc="\\"";dur=0'], { e: 0 }],
  [[`a;dur=1,b;dur=${'1'.repeat(100).padStart(9000)}`, 'c;dur=1'], { a: 1 }],
])('Server-Timing %#', (values, expected) => expect(timingsOf(...values)).toEqual(expected));

test('any Server-Timing header gives only times', () => {
  const piece = fc.constantFrom('db', ';', 'dur', '=', '"', '\\', ',', '1', '.', 'e', ' ', '-');
  const property = fc.property(fc.array(piece, { maxLength: 30 }), (pieces) =>
    Object.values(timingsOf(pieces.join(''))).every((time) => time >= 0 && Number.isFinite(time)),
  );
  fc.assert(property, { seed: SEED, numRuns: runs(300) });
});

test('any label and value of a /metrics page reads back', () => {
  const property = fc.property(
    fc.string({ unit: fc.constantFrom(...'a"\\\n{}, =é#') }),
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    (label, value) => {
      const escaped = label.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
      const page = Buffer.from(`# HELP a a\na_b 1\nba 1\na{x="${escaped}",} ${value} 17\r\na{x="z"} NaN\n`);
      expect(samplesOf(page, 'a').map((each) => [each.labels.get('x'), each.value + 0])).toEqual([[label, value + 0]]);
    },
  );
  fc.assert(property, { seed: SEED, numRuns: runs(200) });
});

test.each([
  ['server_timing', /Did you mean "server-timing"/],
  ['pid=me', /a whole number/],
  ['prometheus=localhost:9100', /the URL of a page/],
  ['prometheus=http://h/#a b', /series such as/],
  ['prometheus=http://h/#a{x=~"("}', /a regular expression/],
  ['traces=http://h/trace', /\{traceId\}/],
  ['traces=javascript:{traceId}', /\{traceId\}/],
])('--observe %s is refused', (given, message) => expect(() => read(given)).toThrow(message));

test('two sources need two names', () => {
  expect(() => withObserved([], ['pid=1', 'pid=2'].map(read))).toThrow(/named server_cpu/);
  expect(withObserved([], ['pid=1', 'db:pid=2'].map(read)).map(({ name }) => name)).toContain('db_cpu');
});

test('a page gives sums of gauges, rates of counters across a restart, and means of histograms', async () => {
  const pages = [
    [100, 50, 2, 10],
    [130, 20, 3, 14],
  ].map(
    ([ok, restarted, sum, count]) => `# TYPE hits_total counter
hits_total{code="200"} ${ok}\nhits_total{code="500"} ${restarted}
# TYPE queue gauge\nqueue{q="a"} 3\nqueue{q="b"} 4
# TYPE wait summary\nwait{quantile="0.9"} 8\nwait_sum ${sum}\nwait_count ${count}\n`,
  );
  const server = await serve((_, response) => response.end(pages.shift()));
  const warnings = [];
  const chosen = 'hits_total,bad=hits_total{code=~"5.."},queue,b=queue{q!=a},wait,p90=wait{quantile="0.9"},typo';
  const probe = new PrometheusProbe(read(`prometheus=${server.url}/metrics#${chosen}`), (text) => warnings.push(text));
  expect((await probe.read()).get('hits_rate')).toBeNaN();
  const values = Object.fromEntries(await probe.read());
  probe.close();
  expect(values).toMatchObject({ queue: 7, b: 4, wait: 0.25, p90: 8 });
  expect(values.bad / values.hits_rate).toBeCloseTo(20 / 50);
  expect(warnings).toEqual([expect.stringContaining('has no series typo')]);
});

test('the slowest traces are kept, and a steady failure leaves room for another', () => {
  const list = new TraceList();
  const add = (name, duration, failed) =>
    list.hasRoomFor(duration, failed) &&
    list.add({ id: '', time: 0, method: 'GET', name, outcome: '', duration, failed });
  for (let each = 0; each < 1000; each++) add('/a', (each * 7) % 1000, false);
  for (let each = 0; each < 1000; each++) add(`http://h/item/${each}`, 1, true);
  add('http://h/pay?token=abc', 1, true);
  const taken = list.take();
  expect(taken.slice(0, 10).map(({ duration }) => duration)).toEqual([
    999, 998, 997, 996, 995, 994, 993, 992, 991, 990,
  ]);
  expect(taken.slice(10).map(({ name }) => name)).toEqual([
    'http://h/item/0',
    'http://h/item/1',
    'http://h/pay?token=***',
  ]);
  expect(list.take()).toEqual([]);
});

test('the tokens in a page are redacted', () =>
  expect(
    redactBody(
      `<input value="abc" name="csrfmiddlewaretoken"><meta name='csrf-token' content=abc><input name="q" value="shoes">`,
    ),
  ).toBe(
    `<input value="***" name="csrfmiddlewaretoken"><meta name='csrf-token' content="***"><input name="q" value="shoes">`,
  ));

/** Forty seconds in which `/search` takes 100 ms, `db` of them in the database. */
const observedRun = (db, cpuAt = () => 20) => {
  const { normal } = randomFrom(db);
  const timing = (name, value) => [
    {
      metric: builtIn.http_req_server_timing,
      tags: { scenario: 'default', method: 'GET', name: 'http://shop/search', timing: name },
    },
    aggregateOf(
      'trend',
      Array.from({ length: 20 }, () => value * (1 + normal() / 100)),
    ),
  ];
  const cpu = { metric: { name: 'server_cpu', type: 'trend', contains: 'default' }, tags: {} };
  const record = recorded(40, (second) => [
    ...requests('http://shop/search', Array(20).fill(100)),
    ...[timing('db', db), timing('app', 95), timing('total', 97)],
    [cpu, aggregateOf('trend', [cpuAt(second)])],
  ]);
  const source = {
    label: 'process 7',
    metrics: ['server_cpu'],
    cpu: [{ metric: 'server_cpu', full: 400 }],
    gaps: [],
    missed: 0,
  };
  record.notes = { ...record.notes, sources: [source] };
  return record;
};

test("a comparison judges each timing, and shows the server's CPU", () => {
  const { changes } = compareRuns([observedRun(40)], [observedRun(80, () => 30)]);
  const medians = changes.filter(({ statistic }) => statistic === 'med');
  const verdicts = Object.fromEntries(
    medians.map(({ endpoint, metric, verdict }) => [endpoint ?? metric.name, verdict]),
  );
  expect(verdicts).toMatchObject({
    'Server-Timing db': 'regressed',
    'Server-Timing app': 'unchanged',
    server_cpu: null,
  });
});

test('findings name the innermost timing that took most of the time, and a CPU that stayed full', () => {
  const titles = (record) =>
    runView(record).findings.flatMap(({ kind, title }) => (kind.startsWith('server') ? title : []));
  const inDb = 'GET /search spent 80% of its time in db';
  expect(titles(observedRun(80, (second) => (second === 5 ? 100 : 20)))).toEqual([inDb]);
  expect(titles(observedRun(80, (second) => (second >= 12 ? 100 : 20)))).toEqual([
    "The server's CPU reached 100% of one core at 0:13",
    inDb,
  ]);
  expect(titles(observedRun(80, (second) => second * 5))).toEqual([inDb]);
  const record = observedRun(80, (second) => (second >= 12 ? 390 : 20));
  const tracks = Tracks.of(runView(record).details);
  expect(serverCpu(record.notes.sources, tracks, 14_000).title).toBe(
    "The server's CPU reached 390%, all of its cores, at 0:13, where throughput levelled off",
  );
  expect(serverCpu(record.notes.sources, tracks, 30_000).detail).toContain('Throughput levelled off at 0:30.');
});
