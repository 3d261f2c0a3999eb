// Runs the examples of k6's documentation against mocks, and counts those that work.
import { execFileSync } from 'node:child_process';
import { hash } from 'node:crypto';
import { appendFileSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import selfsigned from 'selfsigned';
import { findExamples } from './examples.js';
import { startMocks } from './mocks/index.js';
import { enterNamespace, startNetwork } from './namespace.js';
import { report } from './report.js';
import { runExample } from './run-example.js';

const USAGE = `Usage: npm run conformance:docs -- DOCS_DIR JSLIB_DIR [--only REGEX] [--results FILE] [--limit N] [--list]
DOCS_DIR is a version's folder in a checkout of https://github.com/grafana/k6-docs, such as docs/sources/k6/next.
JSLIB_DIR is a checkout of https://github.com/grafana/jslib.k6.io.
--results keeps each example's result and log in FILE, and goes on from what is there. --limit runs N more at most.`;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    only: { type: 'string' },
    results: { type: 'string' },
    limit: { type: 'string' },
    list: { type: 'boolean' },
  },
});
const pathOf = (path) => resolve(process.env.INIT_CWD ?? '.', path);
const [docs, jslib] = positionals.map(pathOf);
if (positionals.length !== 2 || !existsSync(join(docs, 'javascript-api')) || !existsSync(join(jslib, 'lib'))) {
  console.error(USAGE);
  process.exit(2);
}
enterNamespace();

/** One certificate for every host that the examples name. */
async function identityFor(examples) {
  const named = examples.flatMap(({ code }) => code.match(/\b([a-z\d-]+\.)+(com|io|org|dev|domain|example)\b/g) ?? []);
  const hosts = new Set([...named, 'localhost', '*.us-east-1.amazonaws.com', '*.s3.us-east-1.amazonaws.com']);
  const altNames = [...[...hosts].map((value) => ({ type: 2, value })), { type: 7, ip: '127.0.0.1' }];
  const extensions = [{ name: 'subjectAltName', altNames }];
  const pems = await selfsigned.generate([{ name: 'commonName', value: 'mock' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions,
  });
  return { key: pems.private, cert: pems.cert };
}

const { examples: all, leftOut } = findExamples(docs);
const examples = all.filter(({ id }) => new RegExp(flags.only ?? '').test(id));
const folder = mkdtempSync(join(tmpdir(), 'loadwright-examples-'));
const resultsFile = flags.results ? pathOf(flags.results) : join(folder, 'results');
appendFileSync(resultsFile, '');
const readResults = () =>
  readFileSync(resultsFile, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

const identity = await identityFor(all);
const authority = join(folder, 'authority.pem');
writeFileSync(authority, identity.cert);
await startNetwork(folder);
await startMocks({ identity, jslib });

const done = new Set(readResults().map(({ id }) => id));
const waiting = examples
  .filter(({ id }) => !done.has(id))
  // The dear ones come last, and a run that is cut short has a fair sample of them.
  .sort((a, b) => a.usesBrowser - b.usesBrowser || hash('sha1', a.id).localeCompare(hash('sha1', b.id)))
  .slice(0, Number(flags.limit ?? Infinity));

async function runAll(queue, prepare) {
  while (queue.length > 0) {
    const example = queue.shift();
    prepare?.();
    const result = await runExample(example, { folder, identity, authority });
    appendFileSync(resultsFile, `${JSON.stringify({ id: example.id, ...result })}\n`);
  }
}

// Examples spend most of their time asleep. Those of Redis use the same keys, so they take turns on an empty database.
const usesRedis = ({ code }) => code.includes('k6/x/redis');
const others = waiting.filter((example) => !usesRedis(example));
await Promise.all([
  runAll(waiting.filter(usesRedis), () => execFileSync('redis-cli', ['flushall'])),
  ...Array.from({ length: 3 * availableParallelism() }, () => runAll(others)),
]);

const results = readResults().filter(({ id }) => examples.some((example) => example.id === id));
rmSync(folder, { recursive: true, force: true });
const explained = report(results, { total: examples.length, leftOut, list: flags.list });
process.exit(explained ? 0 : 1);
