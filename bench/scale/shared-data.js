import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { atMost, ENV, LOADWRIGHT, withFolder } from '../measure.js';

const [WORKERS, VUS, SIZE] = [4, 20, 100e6];
/** One copy, and room for offsets, JSON's quotes and what the allocator keeps. A second copy would be over it. */
const MAX_COPIES = 1.75;

const FS = "import * as fs from 'k6/experimental/fs'; const file = await fs.open(__ENV.FILE);";
const UPLOAD = "import http from 'k6/http'; const bytes = open(__ENV.FILE, 'b');";
/** For each way to use a file: the init code, and what every VU then does. */
const WAYS = {
  SharedArray: [
    "import { SharedArray } from 'k6/data'; const rows = new SharedArray('rows', () => open(__ENV.FILE).split('\\n'));",
    'rows[rows.length - 2].length',
  ],
  'csv.parse': [`${FS} import csv from 'k6/experimental/csv'; const rows = await csv.parse(file);`, 'rows[0].length'],
  'fs.open': [FS, 'await file.read(new Uint8Array(1024))'],
  'upload as a body': [UPLOAD, 'http.post(__ENV.URL, bytes).status'],
  'upload with http.file': [UPLOAD, 'http.post(__ENV.URL, { file: http.file(bytes) }).status'],
};

/** The most resident memory that any VU saw at the end of its work. */
async function residentBytes([init, work], folder, file, url) {
  const script = join(folder, 'script.js');
  writeFileSync(
    script,
    `${init}
    export const options = { scenarios: { all: { executor: 'per-vu-iterations', vus: ${VUS} } } };
    export default async function () { if (${work}) console.log('rss', process.memoryUsage.rss()); }`,
  );
  const [node, bin] = LOADWRIGHT;
  const env = { ...ENV, FILE: file, URL: url };
  const args = [bin, 'run', '--quiet', '--no-history', '--log-format=raw', `--workers=${WORKERS}`, script];
  const { stderr } = await promisify(execFile)(node, args, { env, cwd: folder });
  const seen = [...stderr.matchAll(/^rss (\d+)$/gm)].map(([, bytes]) => Number(bytes));
  if (seen.length !== VUS) throw new Error(`Not every VU did its work:\n${stderr}`);
  return Math.max(...seen);
}

/** How many copies of a 100 MB file a run holds, beside one with a tiny file. */
export const sharedData = () =>
  withFolder(async (folder) => {
    const server = createServer((request, response) => request.resume().on('end', () => response.end()));
    await once(server.listen(0, '127.0.0.1').unref(), 'listening');
    const line = `${'a'.repeat(99)},${'b'.repeat(99)}\n`;
    writeFileSync(join(folder, 'small.csv'), line.repeat(2));
    writeFileSync(join(folder, 'large.csv'), line.repeat(SIZE / line.length));
    const rows = [];
    for (const [name, way] of Object.entries(WAYS)) {
      const resident = (file) => residentBytes(way, folder, file, `http://127.0.0.1:${server.address().port}`);
      const extra = (await resident('large.csv')) - (await resident('small.csv'));
      rows.push(atMost(`Memory for a 100 MB file, ${name}`, extra / SIZE, MAX_COPIES));
    }
    return rows;
  });
