import { setImmediate as turn } from 'node:timers/promises';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtIn } from '../../src/metrics/definitions.ts';
import { BatchRejected, Sender, Throttled } from '../../src/outputs/delivery/sender.ts';
import { lineProtocol } from '../../src/outputs/influxdb/line-protocol.ts';
import { ByteWriter } from '../../src/outputs/lines/byte-writer.ts';
import { LineOutput } from '../../src/outputs/lines/line-output.ts';
import { OUTPUTS } from '../../src/outputs/registry.ts';
import { SettingSources } from '../../src/outputs/settings.ts';
import { markdownCode, markdownText } from '../../src/render/markdown.ts';
import { retryAfter } from '../../src/service-http/retry-after.ts';

test('numbers are written as String and toFixed write them', () => {
  const out = new ByteWriter();
  const millionths = fc
    .integer({ min: -2e15, max: 2e15 })
    .chain((n) => fc.nat(15).map((cut) => Math.trunc(n / 10 ** cut) / 1e6));
  fc.assert(
    fc.property(fc.oneof(fc.double({ noNaN: true }), fc.integer(), millionths), (value) => {
      out.number(value);
      out.text(' ');
      out.fixed(value);
      expect(String(out.take(1).body)).toBe(`${value} ${value.toFixed(6)}`);
    }),
    { numRuns: 5000 },
  );
});

describe('a sender', () => {
  const destination = (send, limits) => ({
    description: 'x',
    unit: 'samples',
    transport: { send, close() {} },
    limits,
  });
  const batch = (text) => ({ body: Buffer.from(text), count: 10 });

  test('retries in order, but not after a refusal', async () => {
    const [seen, log] = [[], []];
    const send = async (body) => {
      if (seen.push(String(body)) === 1) throw new Error('down');
      if (String(body) === 'b') throw new BatchRejected('bad', 3);
    };
    const sender = new Sender(destination(send), ({ message }) => log.push(message));
    for (const text of 'abc') sender.push(batch(text));
    await turn();
    expect(await sender.close()).toBe('Output x dropped 3 of 30 samples: bad.');
    expect(seen.join('')).toBe('aabc');
    expect(log).toEqual([expect.stringContaining('is failing: down')]);
  });

  test('keeps the newest batches when it is full', async () => {
    const seen = [];
    const sender = new Sender(
      destination(async (body) => seen.push(String(body)), { bytes: 3 }),
      () => {},
    );
    for (const text of 'abcdef') sender.push(batch(text));
    expect(await sender.close()).toBe('Output x dropped 30 of 60 samples: it could not keep up with the load.');
    expect(seen.join('')).toBe('aef');
  });

  test('does not wait at the end for a back end that wants a longer pause', async () => {
    let attempts = 0;
    const send = () => Promise.reject(new Throttled(`busy ${++attempts}`, 1e12));
    const sender = new Sender(destination(send, { lastWait: 1e6 }), () => {});
    sender.push(batch('a'));
    await turn();
    expect(await sender.close()).toBe('Output x dropped 10 of 10 samples: busy 1.');
  });

  test.each([
    [{ 'retry-after': '2' }, 2000],
    [{ 'retry-after': 'Mon, 05 Jan 2026 10:00:07 GMT', date: 'Mon, 05 Jan 2026 10:00:00 GMT' }, 7000],
    [{ 'retry-after': 'Mon, 05 Jan 2015 10:00:07 GMT' }, 0],
    [{ 'retry-after': '-1' }, undefined],
    [{}, undefined],
  ])('takes %j as a pause of %s', (headers, pause) => expect(retryAfter(headers)).toBe(pause));

  test('stops waiting for a back end that never answers', async () => {
    const sender = new Sender(
      destination(() => new Promise(() => {}), { lastWait: 10 }),
      () => {},
    );
    for (const text of 'ab') sender.push(batch(text));
    expect(await sender.close()).toMatch(/dropped 20 of 20 samples: .* Of those, 10 were on their way/);
  });

  test('behind a slow back end, lines are whole and distinct, and the rest are counted', async () => {
    let received = '';
    const send = async (body) => {
      await turn();
      received += body;
    };
    const output = new LineOutput(lineProtocol(new Map()), destination(send, { bytes: 2e6 }), 1000, () => {});
    const data = Float64Array.from({ length: 4000 }, (_, at) => [0, 0, 1.7e12, 1][at % 4]);
    for (let i = 0; i < 50; i++) {
      output.addSamples({ metrics: [builtIn.vus], contexts: [{ tags: { a: 'b'.repeat(100) }, metadata: null }], data });
      if (i === 30) await turn();
    }
    const [, dropped] = /dropped (\d+) of 50000/.exec(await output.close({}));
    expect(new Set(received.match(/^vus,a=b{100} value=1 1700000000000\d{6}$/gm)).size).toBe(50_000 - dropped);
  });
});

test.for([
  ['influxdb', 'localhost/db', { K6_INFLUXDB_PRECISION: '1h' }, 'expected 1ns, 1us, 1ms or 1s'],
  ['influxdb', 'http://me:hunter2/x@host/db', {}, 'Percent-encode'],
  ['influxdb', 'http://me:123/hunter2@host/db', {}, 'Percent-encode'],
  ['influxdb', '', { K6_INFLUXDB_TAGS_AS_FIELDS: 'vu:integer' }, 'K6_INFLUXDB_TAGS_AS_FIELDS: unknown value "integer"'],
  ['xk6-influxdb', '', {}, 'name the bucket'],
  ['prometheus-remote-write', '', { K6_PROMETHEUS_RW_TREND_STATS: 'p95' }, 'or p(N)'],
  ['prometheus-remote-write', '', { K6_PROMETHEUS_RW_BEARER_TOKEN: 'hunter2\nx' }, 'HTTP does not allow'],
  [
    'prometheus-remote-write',
    '',
    { K6_PROMETHEUS_RW_SIGV4_SECRET_KEY: 'hunter2' },
    'also set K6_PROMETHEUS_RW_SIGV4_REGION',
  ],
  ['opentelemetry', '', { K6_OTEL_HEADERS: 'hunter2' }, 'expected name=value'],
  ['opentelemetry', '', { K6_OTEL_TLS_CLIENT_KEY: '-----BEGIN hunter2' }, 'the path of a PEM file'],
  ['statsd', 'host:99999', {}, 'at most 65535'],
  ['csv', 'timeFormat=unix_mili', {}, 'Did you mean "unix_milli"?'],
])('%s=%s with %j is refused', async ([name, argument, env, message]) => {
  const error = await OUTPUTS[name]({
    argument,
    env,
    sources: new SettingSources(env),
    run: { options: { features: [] } },
  }).catch((thrown) => thrown);
  expect(error).toMatchObject({ exitCode: 104, message: expect.stringContaining(message) });
  expect(error.message).not.toContain('hunter2');
});

test('text stays text in Markdown', () => {
  expect(markdownText('http_req _a_ [b](c) `d`\n')).toBe('http_req \\_a\\_ \\[b\\](c) \\`d\\`\\\\n');
  expect(['a|b', '`a``', 'a\\|b'].map(markdownCode)).toEqual(['`a\\|b`', '``` `a`` ```', 'a\\\\\\|b']);
});
