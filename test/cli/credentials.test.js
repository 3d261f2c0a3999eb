import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { folderWith, loadwright, pass, ROOT } from '../support/cli.js';
import { serve } from '../support/servers.js';

const QUERY = 'code=hunter1&otp=hunter2&client_assertion=hunter3&subscription-key=hunter4&page=2';
const MASKED = 'code=****&otp=****&client_assertion=****&subscription-key=****&page=2';
const OLD_RUN = join(ROOT, 'test/fixtures/history/v1-unmasked.lwrun');

const server = await serve((request, response) =>
  response.writeHead(request.url.includes('hunter1') ? 500 : 200).end(),
);

const script = `
  import http from 'k6/http';
  import { check, group } from 'k6';
  const [failing, passing] = ['${QUERY}', '${QUERY.replace('hunter1', 'hunter5')}'].map((query) => __ENV.URL + '/cb?' + query);
  export const options = {
    iterations: 2,
    thresholds: { [\`http_req_failed{url:\${failing},method:GET}\`]: ['rate<0.9'], [\`http_req_failed{url:\${passing}}\`]: ['rate==0'] },
  };
  export default () => {
    group(failing, () => check(http.get(failing), { [failing]: () => true }));
    http.get(passing);
  };`;

test.concurrent('no form of the results shows a credential of a URL, and thresholds still tell the URLs apart', async () => {
  const env = { URL: server.url, LOADWRIGHT_DATA_DIR: folderWith() };
  const outputs = ['--out', 'html=r.html', '--out', 'markdown=r.md', '--out', 'junit=r.xml', '--summary-mode=full'];
  const ran = await loadwright(['run', ...outputs, 'script.js'], { files: { 'script.js': script }, env });
  expect(ran.code).toBe(99);
  const stored = await Promise.all(
    ['text', 'markdown', 'html', 'json'].map((format) => loadwright(['report', 'last', '--format', format], { env })),
  );
  const texts = [ran.stdout, ran.stderr, ...['r.html', 'r.md', 'r.xml'].map((name) => ran.read(name))];
  for (const text of [...texts, ...stored.map(({ stdout }) => stdout)]) expect(text).not.toMatch(/hunter|^$/);

  const { endpoints, metrics } = JSON.parse(stored[3].stdout);
  expect(endpoints.map(({ name }) => name)).toEqual([`${server.url}/cb?${MASKED}`]);
  const judged = Object.values(metrics).filter(({ thresholds }) => thresholds);
  expect(judged.map(({ values, thresholds }) => [values.passes, values.fails, thresholds])).toEqual([
    [2, 0, { 'rate<0.9': { ok: false } }],
    [0, 2, { 'rate==0': { ok: true } }],
  ]);
});

test.concurrent('a run that was stored with its credentials is masked on reading, and still matches as a baseline', async () => {
  const report = await loadwright(['report', OLD_RUN, '--format', 'html']);
  expect(report.stdout).toContain('client_assertion=****');
  expect(report.stdout).not.toContain('hunter');

  const env = { URL: server.url, LOADWRIGHT_DATA_DIR: folderWith() };
  await loadwright(['run', 'script.js'], { files: { 'script.js': script }, env });
  const { changes, warnings } = JSON.parse((await loadwright(['compare', '--json', OLD_RUN, 'last'], { env })).stdout);
  expect([...new Set(changes.map(({ endpoint }) => endpoint))]).toEqual([null, `GET /cb?${MASKED}`]);
  expect(warnings.join()).not.toContain('Only on one side');
});

test.concurrent.for([{ flags: [] }, { flags: ['--mask-url-credentials'] }])(
  'what goes to other programs, with $flags',
  async ({ flags }) => {
    const statsd = createSocket('udp4');
    let datagrams = '';
    await once(statsd.on('message', (data) => (datagrams += data)).bind(0, '127.0.0.1'), 'listening');
    const [first, second] = ['hunter1', 'hunter2'].map((token) => `${server.url}/a?country_code=DE&api_key=${token}`);
    const { read, metrics, summary, points } = await pass(
      `import http from 'k6/http'; import { check, group } from 'k6';
    export const options = { thresholds: { 'http_req_failed{url:${first}}': ['rate==1'], 'http_req_failed{url:${second}}': ['rate==0'] } };
    export default () => group('${first}', () => {
      for (const url of ['${first}', '${second}']) check(http.get(url), { [url]: (r) => r.status === 200 });
    });
    export const handleSummary = (data) => ({ 'own.json': JSON.stringify(data) });`,
      {
        json: true,
        args: ['--out=csv=out.csv', '--out=statsd', ...flags],
        env: { K6_STATSD_ADDR: `127.0.0.1:${statsd.address().port}`, K6_STATSD_ENABLE_TAGS: 'true' },
      },
    );
    await vi.waitUntil(() => datagrams.includes('http_reqs'), 10_000).finally(() => statsd.close());
    const keeps = flags.length === 0;
    for (const text of [datagrams, ...['out.json', 'out.csv', 'summary.json', 'own.json'].map((name) => read(name))])
      expect([text.includes('hunter'), text.includes('DE')], text.match(/.{0,80}hunter.{0,20}/)?.[0]).toEqual([
        keeps,
        true,
      ]);
    const masked = first.replace('hunter1', '****');
    const names = keeps ? [first, second] : [masked, `${masked}(2)`];
    expect(points('http_reqs')[0].tags.url).toBe(names[0]);
    expect(names.map((name) => metrics[`http_req_failed{url:${name}}`].value)).toEqual([1, 0]);
    expect(names.map((name) => summary.root_group.groups[names[0]].checks[name].fails)).toEqual([1, 0]);
  },
);
