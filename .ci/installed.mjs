// Run by install-check in a project that has installed the package, with the version of Node to expect.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { run } from 'loadwright';

const loadwright = (...args) => execFileSync('node_modules/.bin/loadwright', args, { encoding: 'utf8' });
const { node_version: version } = JSON.parse(loadwright('version', '--json'));
assert.equal(version, process.argv[2]);
assert.match(loadwright('completion', 'bash'), /--vus/);

const server = createServer((_, response) => response.end('ok')).listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${server.address().port}`;
writeFileSync('api.yaml', `openapi: 3.1.0\nservers: [{ url: '${url}' }]\npaths: { /: { get: {} } }`);
loadwright('new', '--force', '--from', 'api.yaml', 'test.ts');
const result = await run('test.ts', { vus: 3, iterations: 3, args: ['--out', 'html=report.html'] });
server.close();

assert.deepEqual([result.exitCode, result.metrics.http_reqs.count, result.checks[0].passes], [0, 3, 3]);
assert.doesNotMatch(result.stderr, /Warning:|level=error/);
assert.match(readFileSync('report.html', 'utf8'), /test\.ts/);
assert.match(loadwright('history', '--limit', '1'), /test\.ts +passed/);
const rows = [1000, 1010, 990, 1005].map((value, day) => `2026-01-1${day},ours,get,rps,${value}`);
writeFileSync('weeks.csv', ['date,target,scenario,metric,value', ...rows].join('\n'));
assert.match(loadwright('trend', '--csv', 'weeks.csv'), /ours/);
console.log(`The installed package works on Node ${version}.`);
