import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { filesWith, SECRET_SOURCES, VARIABLES, withLocalPaths } from './inputs.js';

const BIN = fileURLToPath(new URL('../../bin/loadwright.js', import.meta.url));
const MAX_RUN = 75_000;
/** Thresholds are set for a whole test against the real site. */
const FLAGS = [
  '--no-thresholds',
  '--no-history',
  '--quiet',
  '--log-format=json',
  ...SECRET_SOURCES.map((source) => `--secret-source=${source}`),
];

/** `--once` takes a scenario's stages away, so an example that reads them gets a short one instead. */
const loadOf = (script) => (/CurrentStage|\.stages\[/.test(script) ? '--stage=2s:1' : '--once');

function loadwright(args, options) {
  return new Promise((resolve) => {
    const limits = { timeout: MAX_RUN, killSignal: 'SIGKILL', maxBuffer: 2 ** 26 };
    const child = execFile(process.execPath, [BIN, ...args], { ...options, ...limits }, (_, __, log) =>
      resolve({ code: child.exitCode, log }),
    );
  });
}

/** What Loadwright has logged as an error. A script's own `console.error` does not count. */
function errorsIn(log) {
  return log
    .split('\n')
    .filter((line) => line.startsWith('{"'))
    .map((line) => JSON.parse(line))
    .filter(({ level, source }) => level === 'error' && source !== 'console')
    .map(({ msg }) => msg);
}

/** Runs each scenario of an example for one iteration, in a folder of its own. It works if the result has no `problem`. */
export async function runExample({ file, code: script }, { folder, identity, authority }) {
  const home = mkdtempSync(join(folder, 'example-'));
  const cwd = join(home, 'tests/load');
  for (const [name, content] of Object.entries({ ...filesWith(identity, script), [file]: withLocalPaths(script) })) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  const env = { PATH: process.env.PATH, HOME: folder, TMPDIR: home, SSL_CERT_FILE: authority, ...VARIABLES };
  const summary = join(home, 'summary.json');
  const { code, log } = await loadwright(['run', loadOf(script), ...FLAGS, `--summary-export=${summary}`, file], {
    cwd,
    env,
  });
  const { iterations, checks } = existsSync(summary) ? JSON.parse(readFileSync(summary, 'utf8')).metrics : {};
  const ending = code === null ? 'It did not end.' : code !== 0 ? `Exit code ${code}` : undefined;
  const problem =
    errorsIn(log)[0] ??
    /^error: (.*)/m.exec(log)?.[1] ??
    ending ??
    (iterations?.count > 0 ? undefined : 'No iteration ended.');
  const loads = existsSync(summary) || (await loadwright(['inspect', file], { cwd, env })).code === 0;
  rmSync(home, { recursive: true, force: true, maxRetries: 5 });
  return { loads, problem, failedChecks: checks?.fails ?? 0, log: log.slice(0, 4000) };
}
