import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterFile } from './clean-up.js';
import { homeIn } from './home.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const BIN = join(ROOT, 'bin/loadwright.js');
/** Ends a command that hangs, before its test times out, so that the failure shows what it had printed. */
const MAX_RUN = 150_000;

const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(K6_|LOADWRIGHT_|XDG_|GITHUB_|(BASE_URL|NO_COLOR|NODE_EXTRA_CA_CERTS|(HTTPS?|NO)_PROXY)$)/i.test(name),
);

/** A new folder with the given files in it. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'loadwright-test-'));
  afterFile(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/**
 * Starts the built command in a folder of its own. `wrap` can put another program in front of it. One that `stays`
 * serves several tests, and has no time limit.
 */
export function start(args, { files, cwd = folderWith(files), env, stdin, stays, wrap = (command) => command } = {}) {
  const [program, ...rest] = wrap([process.execPath, BIN, ...args]);
  const child = spawn(program, rest, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...homeIn(cwd), ...env },
    timeout: stays ? undefined : MAX_RUN,
    killSignal: 'SIGKILL',
  });
  child.stdin.end(stdin);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  const read = (name, encoding = 'utf8') =>
    existsSync(join(cwd, name)) ? readFileSync(join(cwd, name), encoding) : undefined;

  return {
    child,
    /** Resolves with the match once either stream has printed it. */
    printed: (pattern) =>
      new Promise((resolve, reject) => {
        const look = () =>
          pattern.test(output.stdout + output.stderr) && resolve(pattern.exec(output.stdout + output.stderr));
        child.on('output', look).on('close', () => reject(new Error(`${pattern} never came:\n${output.stderr}`)));
        look();
      }),
    ended: new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output, read }))),
  };
}

export const loadwright = (args, options) => start(args, options).ended;

const PRELUDE =
  "const say = (...values) => console.log('=> ' + JSON.stringify(values.length === 1 ? values[0] : values));";

/**
 * Starts a script, which can call `say(value)`. The result also has `said`, the exported summary with its `metrics`,
 * and `points(metric)` from the JSON output if `json` is set.
 */
export function startScript(script, { args = [], json = false, files, ...options } = {}) {
  const flags = [
    '--quiet',
    '--log-format=raw',
    '--no-history',
    '--summary-export=summary.json',
    ...(json ? ['--out', 'json=out.json'] : []),
  ];
  const started = start(['run', ...flags, ...args, 'script.js'], {
    ...options,
    files: { 'script.js': PRELUDE + script, ...files },
  });
  const ended = started.ended.then((result) => {
    const summary = JSON.parse(result.read('summary.json') ?? '{}');
    const lines = (result.read('out.json') ?? '')
      .split('\n')
      .flatMap((line) => (line === '' ? [] : [JSON.parse(line)]));
    return {
      ...result,
      said: [...result.stderr.matchAll(/^=> (.*)$/gm)].map(([, text]) =>
        text === 'undefined' ? undefined : JSON.parse(text),
      ),
      summary,
      metrics: summary.metrics,
      lines,
      points: (name) => lines.filter(({ type, metric }) => type === 'Point' && metric === name).map(({ data }) => data),
    };
  });
  return { ...started, ended };
}

export const run = (script, options) => startScript(script, options).ended;

/** For a script that must pass: returns the result, or fails with what the run logged. */
export async function pass(script, options) {
  const result = await run(script, options);
  if (result.code !== 0) throw new Error(`The run exited with ${result.code}:\n${result.stderr}`);
  return result;
}

export const count = (text, pattern) => text.match(new RegExp(pattern, 'gm'))?.length ?? 0;
