import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { test } from 'vitest';
import { pass, run } from '../support/cli.js';
import { serve } from '../support/servers.js';

const SCRIPT = `import exec from 'k6/execution'; export default () => say(JSON.stringify(exec.test.options).includes('hunter2'));`;
const configured = (collectors, outputs, env) => ({
  args: ['--config=config.json', ...outputs.map((output) => `--out=${output}`)],
  files: { 'config.json': JSON.stringify({ collectors }) },
  env,
});

test.concurrent('each output takes its settings from the config file, under its variables', async ({
  expect,
  onTestFinished,
}) => {
  const server = await serve();
  const statsd = createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => statsd.close());
  await once(statsd, 'listening');
  const datagram = once(statsd, 'message');
  const collectors = {
    influxdb: {
      addr: server.url,
      db: 'nightly',
      retention: 'loses',
      tagsAsFields: ['scenario'],
      username: null,
      pushIntervall: '1s',
    },
    'experimental-prometheus-rw': {
      url: `${server.url}/push`,
      headers: { 'X-Team': 'a, b' },
      trendStats: ['max'],
      pushInterval: 5000,
    },
    opentelemetry: {
      exporterProtocol: 'http/protobuf',
      httpExporterEndpoint: `127.0.0.1:${server.port}`,
      httpExporterInsecure: true,
      username: 'ann',
      password: 'hunter2',
    },
    statsd: { addr: `127.0.0.1:${statsd.address().port}`, namespace: 'shop' },
    json: { file: 'a.json' },
    unused: { any: 1 },
  };
  const outputs = ['influxdb', 'prometheus-remote-write', 'opentelemetry', 'statsd', 'json=b.json'];
  const { said, stderr } = await pass(SCRIPT, configured(collectors, outputs, { K6_INFLUXDB_RETENTION: 'wins' }));
  const to = (path) => server.requests.find(({ url }) => url.startsWith(path));
  expect(to('/write').url).toContain('db=nightly&rp=wins');
  expect(server.requests.map(({ body }) => body).join()).toContain('scenario="default"');
  expect(to('/push').headers['x-team']).toBe('a, b');
  expect(to('/v1/metrics').headers.authorization).toBe(`Basic ${btoa('ann:hunter2')}`);
  expect(String((await datagram)[0])).toMatch(/^shop\./);
  expect(said).toEqual([false]);
  expect(stderr.match(/^config\.json.*/gm)).toEqual([
    'config.json: collectors.influxdb.pushIntervall is not a setting of this output and is ignored. Did you mean "pushInterval"?',
    'config.json: collectors.json.file is not a setting of this output and is ignored.',
  ]);
});

test.concurrent('a wrong value is refused with its place', async ({ expect }) => {
  const { code, stderr } = await run(SCRIPT, configured({ csv: { timeFormat: 'soon' } }, ['csv']));
  expect([code, stderr]).toEqual([
    104,
    expect.stringContaining('config.json: collectors.csv.timeFormat: unknown value "soon"'),
  ]);
});
