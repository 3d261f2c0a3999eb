import { execFileSync } from 'node:child_process';
import { createReadStream, existsSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { describe, test } from 'vitest';
import { AWKWARD, measuring } from '../support/back-ends.js';
import { count, folderWith, pass, run } from '../support/cli.js';
import { serve } from '../support/servers.js';

const target = await serve();

describe.concurrent('outputs to files', () => {
  test('several at once agree with the summary', async ({ expect }) => {
    const more = `check(n, { '=1+1': () => true, '<b>|\\x01 @me': () => true });`;
    const script = measuring(target.url, more).replace(
      "size: ['max==100']",
      "size: ['max<100', 'min==1'], 'wait{a:b}': ['avg<1']",
    );
    const outputs = ['csv', 'csv=fileName=b.csv.gz,timeFormat=rfc3339_nano', 'junit=a.xml', 'markdown=a.md'];
    const { code, read } = await run(script, {
      args: outputs.flatMap((output) => ['-o', output]),
      files: {
        'step.md': 'earlier\n',
        'a.md': 'x'.repeat(100_000),
        '.config/k6/config.json': '{"collectors":{"csv":{"fileName":"a.csv"}}}',
      },
      env: { GITHUB_STEP_SUMMARY: 'step.md', K6_CSV_TIME_FORMAT: 'unix_milli', TZ: 'UTC' },
    });
    expect(code).toBe(99);

    expect(read('a.csv').split('\n', 1)[0]).toBe(
      'metric_name,timestamp,metric_value,check,error,error_code,expected_response,group,method,name,proto,scenario,service,status,subproto,tls_version,url,extra_tags,metadata',
    );
    const rows = parse(read('a.csv'), { columns: true });
    const of = (name) => rows.filter((row) => row.metric_name === name);
    expect(of('http_reqs')).toHaveLength(100);
    expect(of('http_reqs')[0]).toMatchObject({
      metric_value: '1.000000',
      status: '200',
      url: `${target.url}/item`,
      timestamp: expect.stringMatching(/^\d{13}$/),
    });
    expect(of('level')[0].metric_value).toBe('-7.500000');
    expect(decodeURIComponent(of('orders placed')[0].extra_tags)).toBe(`my tag=${AWKWARD}`);
    expect(of('checks').map((row) => row.check)).toContain("'=1+1");
    const zipped = parse(gunzipSync(read('b.csv.gz', null)), { columns: true });
    expect(zipped.map((row) => String(Date.parse(row.timestamp)))).toEqual(rows.map((row) => row.timestamp));

    const xml = read('a.xml');
    expect(xml).toMatch(/<testsuites name="script.js" tests="6" failures="2" errors="0" time="\d+\.\d{3}">/);
    expect(xml).toMatch(/<testsuite name="thresholds" [^>]* skipped="1" time=/);
    const times = (tag) =>
      [...xml.matchAll(new RegExp(`<${tag} [^>]* time="([\\d.]+)"`, 'g'))].map(([, time]) => Math.round(time * 1000));
    const [whole, suites, cases] = ['testsuites', 'testsuite', 'testcase'].map(times);
    expect([suites.length, cases.length]).toEqual([2, 6]);
    for (const parts of [suites, cases]) expect([parts.reduce((sum, time) => sum + time)]).toEqual(whole);
    expect(xml).toMatch(/name="size: max&lt;100"[^>]+>\s+<failure message="max was 100">/);
    expect(xml).toMatch(/name="is over 10"[^>]+>\s+<failure message="10 of 100 failed">/);
    expect(xml).toContain('name="&lt;b&gt;|\ufffd @me"');

    const markdown = read('a.md');
    expect(markdown).toMatch(/^## ❌ script.js failed\n/);
    for (const row of [
      '| ❌ | `size` | `max<100` | 100 |',
      '| ➖ | `wait{a:b}` | `avg<1` | no data |',
      '| ❌ | is over 10 | 90 | 10 | 90.00% |',
      '| ✅ | &lt;b&gt;\\|\\\\u0001 @&#8203;me | 100 |',
      '| `GET /item` | 100 | 0.00% |',
      '| `wait` | 50.5ms | 1ms |',
    ])
      expect(markdown).toContain(row);
    expect(read('step.md')).toBe(`earlier\n\n${markdown}`);
  });

  test.for([
    ['junit=missing/a.xml', 'cannot write missing/a.xml: no such file or folder'],
    ['csv=./old.json', 'is also the file of another output'],
    ['csv=script.js', 'is also the script'],
  ])('%s fails before the load, and touches no file', async ([output, message], { expect }) => {
    const { code, stderr, read, said } = await run('export default () => say(1)', {
      args: ['-o', 'json=old.json', '-o', 'markdown=new.md', '-o', output],
      files: { 'old.json': 'old' },
    });
    expect(stderr).toContain(message);
    expect([code, said, read('old.json'), read('new.md')]).toEqual([104, [], 'old', undefined]);
  });

  test.skipIf(!existsSync('/dev/full'))(
    'a full disk, a pipe and an abort each leave what they should',
    async ({ expect }) => {
      const pipe = join(folderWith(), 'pipe');
      execFileSync('mkfifo', [pipe]);
      const piped = text(createReadStream(pipe));
      const { code, stdout, stderr, read } = await run(
        `${measuring(target.url)}; export const teardown = () => exec.test.abort('no <more>');`,
        {
          args: ['csv=/dev/full', 'markdown=/dev/full', `json=${pipe}`, 'junit=a.xml'].flatMap((output) => [
            '-o',
            output,
          ]),
        },
      );
      const samples = count(await piped, '"type":"Point"');
      expect(code).toBe(108);
      expect(stdout).toContain('TOTAL RESULTS');
      expect(stderr).toContain(`Output csv (/dev/full) dropped ${samples} of ${samples} samples: the disk is full.`);
      expect(stderr).toContain('Could not write /dev/full: the disk is full.');
      expect(read('a.xml')).toMatch(/errors="1".*<error message="[^"]*no &lt;more&gt;/s);
    },
  );

  test('the machine-readable summary goes to the export and to handleSummary', async ({ expect }) => {
    const { summary, stdout, stderr } = await pass(
      `${measuring(target.url)}; export const handleSummary = (data) => ({ stdout: JSON.stringify(data) });`,
      {
        args: ['--new-machine-readable-summary', '--traces-output=otel'],
      },
    );
    expect(JSON.parse(stdout)).toEqual(summary);
    expect(summary).toMatchObject({ version: '1.0.0', config: { execution: 'local' } });
    const { metrics, checks } = summary.results;
    const values = Object.fromEntries([...metrics, ...checks.metrics].map(({ name, values }) => [name, values]));
    expect([values.http_reqs, values.level, values.checks_failed]).toEqual([
      { count: 100 },
      { value: -7.5, min: -7.5, max: -7.5 },
      { matches: 10, total: 100, rate: 0.1 },
    ]);
    expect(values.size).toMatchObject({ med: 50.5, max: 100 });
    expect(checks.results).toEqual([{ name: 'is over 10', passes: 90, fails: 10 }]);
    expect(stderr).toContain('--traces-output has no effect');
  });
});
