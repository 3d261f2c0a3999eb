import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import { Metadata, Server, ServerCredentials, status } from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { describe, test } from 'vitest';
import { AWKWARD, measuring } from '../support/back-ends.js';
import { count, pass } from '../support/cli.js';
import { certificate, serve } from '../support/servers.js';

/** The field numbers and types of opentelemetry-proto, for the fields that we send. */
const { root } = protobuf.parse(`
  syntax = "proto3";
  message Request { repeated Source sources = 1; }
  message Source { Resource resource = 1; repeated Scope scopes = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Scope { repeated Metric metrics = 2; }
  message Metric { string name = 1; string unit = 3; Numbers gauge = 5; Numbers sum = 7; Histogram histogram = 9; Exponential exponential = 10; }
  message Exponential { repeated Scaled points = 1; int32 temporality = 2; }
  message Scaled { fixed64 count = 4; sint32 scale = 6; fixed64 zeros = 7; Side positive = 8; Side negative = 9; double min = 12; double max = 13; }
  message Side { sint32 offset = 1; repeated uint64 counts = 2; }
  message Status { string message = 2; repeated Any details = 3; }
  message Any { string type = 1; RetryInfo value = 2; }
  message RetryInfo { Duration delay = 1; }
  message Duration { int64 seconds = 1; int32 nanos = 2; }
  message Numbers { repeated Number points = 1; int32 temporality = 2; bool monotonic = 3; }
  message Histogram { repeated Buckets points = 1; int32 temporality = 2; }
  message Number { repeated Pair attributes = 7; fixed64 start = 2; fixed64 time = 3; oneof value { double real = 4; sfixed64 whole = 6; } }
  message Buckets {
    repeated Pair attributes = 9; fixed64 count = 4; double sum = 5;
    repeated fixed64 counts = 6; repeated double bounds = 7; double min = 11; double max = 12;
  }
  message Pair { string key = 1; Value value = 2; }
  message Value { string text = 1; }
  message Response { Partial partial = 1; }
  message Partial { int64 rejected = 1; string message = 2; }`);
const [Request, Response, Status] = ['Request', 'Response', 'Status'].map((name) => root.lookupType(name));

const byKey = (pairs) => Object.fromEntries(pairs.map(({ key, value }) => [key, value.text]));

function decode(body) {
  const [{ resource, scopes }] = Request.toObject(Request.decode(body), { longs: Number }).sources;
  return {
    resource: byKey(resource.attributes),
    metrics: Object.fromEntries(scopes[0].metrics.map((metric) => [metric.name, metric])),
  };
}

const target = await serve();

describe.concurrent('OpenTelemetry', () => {
  test('gRPC over TLS maps each type of metric, and retries', async ({ expect, onTestFinished }) => {
    const calls = [];
    const asIs = (bytes) => bytes;
    const server = new Server();
    const metadata = new Metadata();
    const retryInfo = {
      type: 'type.googleapis.com/google.rpc.RetryInfo',
      value: { delay: { seconds: 1, nanos: 2e8 } },
    };
    metadata.set('grpc-status-details-bin', Status.encode({ details: [retryInfo, { type: 'other' }] }).finish());
    const failures = [{ code: status.UNAVAILABLE }, { code: status.RESOURCE_EXHAUSTED, metadata }];
    const handle = (call, answer) => {
      calls.push(Object.assign(call, { at: performance.now() }));
      answer(failures.shift() ?? null, Buffer.alloc(0));
    };
    server.register('/opentelemetry.proto.collector.metrics.v1.MetricsService/Export', handle, asIs, asIs, 'unary');
    const { key, cert } = await certificate('localhost');
    const tls = ServerCredentials.createSsl(null, [{ private_key: Buffer.from(key), cert_chain: Buffer.from(cert) }]);
    const port = await promisify(server.bindAsync).call(server, '127.0.0.1:0', tls);
    onTestFinished(() => server.forceShutdown());

    const before = Date.now();
    const { stderr } = await pass(measuring(target.url), {
      args: ['--workers=2', '-o', 'opentelemetry'],
      files: { 'ca.pem': cert },
      env: {
        K6_OTEL_GRPC_EXPORTER_ENDPOINT: `localhost:${port}`,
        K6_OTEL_TLS_CERTIFICATE: 'ca.pem',
        OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
        K6_OTEL_METRIC_PREFIX: 'k6_',
        K6_OTEL_HEADERS: 'api-key=a%20b=',
        OTEL_RESOURCE_ATTRIBUTES: 'team=shop',
      },
    });
    expect(stderr).not.toContain('dropped');
    expect(calls[2].at - calls[1].at).toBeGreaterThan(1190);
    expect(calls.at(-1).metadata.get('api-key')).toEqual(['a b=']);
    const { resource, metrics } = decode(calls.at(-1).request);
    expect(resource).toMatchObject({ 'service.name': 'k6', team: 'shop' });
    expect(metrics.k6_orders_placed.sum).toMatchObject({ temporality: 2, monotonic: true, points: [{ real: 200 }] });
    const [{ attributes, start, time }] = metrics.k6_orders_placed.sum.points;
    expect(byKey(attributes)).toMatchObject({ 'my tag': AWKWARD, scenario: 'default' });
    expect(before < start / 1e6 && start < time && time / 1e6 < Date.now()).toBe(true);
    expect(metrics.k6_level.gauge.points).toMatchObject([{ real: -7.5 }]);
    expect(metrics.k6_fourth.sum.points.map((point) => [byKey(point.attributes).condition, point.whole])).toEqual([
      ['nonzero', 25],
      ['zero', 75],
    ]);
    expect(metrics.k6_wait).toMatchObject({
      unit: 'ms',
      histogram: { temporality: 2, points: [{ count: 100, sum: 5050, min: 1, max: 100 }] },
    });
    const [{ counts, bounds }] = metrics.k6_wait.histogram.points;
    expect([bounds.slice(0, 7), counts]).toEqual([
      [0, 5, 10, 25, 50, 75, 100],
      [0, 5, 5, 15, 25, 25, 25, ...Array(9).fill(0)],
    ]);
  });

  test("HTTP takes the older and the SDK's variables, sends deltas, and counts rejected points", async ({ expect }) => {
    const collector = await serve((_, response) =>
      response.end(
        Response.encode({
          partial: { rejected: collector.requests.length === 1 ? 3 : 0, message: 'too old' },
        }).finish(),
      ),
    );
    const { stderr } = await pass(measuring(target.url, 'if (n === 50) sleep(1.2);'), {
      args: ['-o', 'experimental-opentelemetry'],
      env: {
        K6_OTEL_EXPORTER_TYPE: 'http',
        K6_OTEL_EXPORT_INTERVAL: '1s',
        K6_OTEL_SINGLE_COUNTER_FOR_RATE: 'false',
        K6_OTEL_HTTP_EXPORTER_USERNAME: 'a',
        K6_OTEL_HTTP_EXPORTER_PASSWORD: 'b',
        OTEL_EXPORTER_OTLP_ENDPOINT: `${collector.url}/otlp`,
        OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'Delta',
      },
    });
    expect(stderr).toMatch(/dropped 3 of \d+ data points: .*too old/);
    expect(collector.requests.length).toBeGreaterThan(1);
    expect(collector.requests[0]).toMatchObject({
      url: '/otlp/v1/metrics',
      headers: { authorization: 'Basic YTpi', 'content-type': 'application/x-protobuf' },
    });
    const sums = (name) => collector.requests.flatMap(({ body }) => decode(body).metrics[name]?.sum ?? []);
    const total = (name) => sums(name).reduce((sum, { points: [{ real, whole }] }) => sum + (real ?? whole), 0);
    expect(['iterations', 'fourth.occurred', 'fourth.total'].map(total)).toEqual([100, 25, 100]);
    expect(sums('iterations')[0].temporality).toBe(1);
  });

  test('HTTP waits as it is told, gives a slow server up, and never repeats after a 500', async ({ expect }) => {
    const answers = [
      (response) => response.writeHead(503, { 'retry-after': '1' }).end(),
      () => {},
      (response) =>
        response
          .writeHead(500, { 'content-type': 'application/x-protobuf' })
          .end(Status.encode({ message: 'broken' }).finish()),
    ];
    const warn = (response) => response.end(Response.encode({ partial: { message: 'soon gone' } }).finish());
    const collector = await serve((_, response) => (answers.shift() ?? warn)(response));
    const { stderr } = await pass(
      `import { sleep } from 'k6';
      import { Trend } from 'k6/metrics';
      const size = new Trend('size');
      export default function () {
        for (const value of [-2, 0, 1, 2, 2, 3, 4096]) size.add(value);
        sleep(4);
      }`,
      {
        args: ['-o', 'opentelemetry'],
        env: {
          OTEL_EXPORTER_OTLP_PROTOCOL: 'HTTP/Protobuf',
          OTEL_EXPORTER_OTLP_METRICS_ENDPOINT: collector.url,
          OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
          OTEL_EXPORTER_OTLP_METRICS_TIMEOUT: '1500',
          OTEL_EXPORTER_OTLP_METRICS_DEFAULT_HISTOGRAM_AGGREGATION: 'base2_exponential_bucket_histogram',
          OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'often',
          OTEL_METRIC_EXPORT_INTERVAL: '1000',
        },
      },
    );
    const { requests } = collector;
    expect(requests[0]).toMatchObject({ url: '/', headers: { 'content-encoding': 'gzip' } });
    expect(requests[1].at - requests[0].at).toBeGreaterThan(990);
    expect(requests.filter(({ body }) => body.equals(requests[0].body))).toHaveLength(3);
    expect(stderr).toMatch(/dropped \d+ of \d+ data points: the server answered 500 broken\./);
    expect(stderr).toMatch(/TEMPORALITY_PREFERENCE: unknown value "often".* It is ignored/);
    expect(count(stderr, 'soon gone')).toBe(1);

    // Twelve powers of two need 193 buckets at scale 4. A bucket holds its upper bound.
    const [point] = decode(gunzipSync(requests.at(-1).body)).metrics.size.exponential.points;
    expect(point).toMatchObject({
      count: 7,
      scale: 3,
      zeros: 1,
      min: -2,
      max: 4096,
      negative: { offset: 7, counts: [1] },
    });
    const filled = point.positive.counts.flatMap((each, at) =>
      each === 0 ? [] : [[point.positive.offset + at, each]],
    );
    expect(filled).toEqual([
      [-1, 1],
      [7, 2],
      [12, 1],
      [95, 1],
    ]);
  });
});
