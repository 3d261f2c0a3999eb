import fc from 'fast-check';
import { expect, test } from 'vitest';
import { redactBody } from '../../src/base/redaction.ts';
import { samplesOf } from '../../src/engine/observe/exposition.ts';
import { PrometheusProbe } from '../../src/engine/observe/prometheus.ts';
import { TraceList } from '../../src/metrics/traces.ts';
import { serverTimings } from '../../src/modules/http/server-timing.ts';
import { ResponseHead } from '../../src/net/http/response-head.ts';
import { readObserved, withObserved } from '../../src/options/observe.ts';
import { runs, SEED } from '../support/fuzz.js';
import { serve } from '../support/servers.js';

const read = (text) => readObserved(text, '--observe');

function timingsOf(...values) {
  const head = new ResponseHead();
  head.raw = `HTTP/1.1 200 OK\r\n${values.map((value) => `Server-Timing: ${value}\r\n`).join('')}`;
  return Object.fromEntries(serverTimings(head));
}

test.each([
  [['db;dur=53, app;dur=47.2'], { db: 53, app: 47.2 }],
  [['miss, cache;desc="Cache, Read; dur=9";dur=23.2'], { cache: 23.2 }],
  [['db;dur=1', 'db ; DUR = "2" ;dur=7'], { db: 3 }],
  [['a;dur=x, b;dur=-1, c;dur=1e999, d;dur=, ;dur=4, e;desc="\\"";dur=0'], { e: 0 }],
])('Server-Timing %j', (values, expected) => expect(timingsOf(...values)).toEqual(expected));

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
