// The flags with which `ab` and `bisect` build and start commits.

import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { invalid } from '../base/failure.ts';
import { HAS_PROCESS_TABLE } from '../base/process-table.ts';
import { printable } from '../base/text.ts';
import { shareCores } from '../launch/cores.ts';
import type { Reader } from '../options/readers.ts';
import { BUILD_TIMEOUT, type BuildSettings, Builds } from '../revisions/builds.ts';
import { Project } from '../revisions/project.ts';
import { Servers } from '../revisions/servers.ts';
import { READY, readyUrl } from '../suite/file/servers.ts';
import { address, cores, line, memory, time } from '../suite/file/values.ts';
import type { Arguments, FlagTable } from './arguments.ts';
import { readFlag } from './formats.ts';
import type { Pairs } from './run/paired-script.ts';

const OWN_PORT = `http://127.0.0.1:\${PORT}`;

export const REVISION_FLAGS: FlagTable<string> = [
  ['build', { flag: 'build', value: 'COMMAND', help: 'builds a commit, in a git worktree of its own' }],
  ['start', { flag: 'start', value: 'COMMAND', help: 'serves it in the foreground, on the port in $PORT' }],
  ['url', { flag: 'url', value: 'URL', help: `where it serves (default: ${OWN_PORT})` }],
  ['ready', { flag: 'ready', value: 'PATH', help: 'answers 2xx once it is ready (default: any answer below 500)' }],
  ['readyTimeout', { flag: 'ready-timeout', value: 'TIME', help: 'how long it may take to be ready (default: 1m)' }],
  ['buildTimeout', { flag: 'build-timeout', value: 'TIME', help: 'how long a build may take (default: 30m)' }],
  ['cpus', { flag: 'cpus', value: 'N', help: 'the cores that the servers get; the load generator gets the others' }],
  ['memory', { flag: 'memory', value: 'SIZE', help: 'the most that each server may use, such as 1GB' }],
  ['logs', { flag: 'logs', value: 'FOLDER', help: 'keep the logs of the builds and servers here' }],
];

/** What a command that builds tells its user as it goes. Its result may be on standard output, so this is not. */
export function tellerOf({ script, signal }: Pairs): Pick<BuildSettings, 'signal' | 'say' | 'note'> {
  const { terminal, engine, resolved } = script;
  const noted = new Set<string>();
  return {
    signal,
    say(text) {
      if (!resolved.options.quiet)
        terminal.write(process.stderr, `  ${text.split('\n').map(printable).join('\n  ')}\n`);
    },
    note(message) {
      if (!noted.has(message)) engine.log({ level: 'warning', message });
      noted.add(message);
    },
  };
}

/** Checks the flags, and builds nothing yet. Whoever calls it must close the builds. */
export function serversOf({ flags }: Arguments<string>, pairs: Pairs): Servers {
  const teller = tellerOf(pairs);
  const { signal, note } = teller;
  const read = <T>(key: string, reader: Reader<T>): T | undefined =>
    readFlag(flags.get(key) || undefined, REVISION_FLAGS.find(([each]) => each === key)![1].flag!, reader);
  const [build = null, command, logs] = ['build', 'start', 'logs'].map((key) => read(key, line));
  if (command === undefined)
    throw invalid(
      `--start is missing. Give the command that serves on the port in $PORT, such as --start 'npm start'.`,
    );
  const url = read('url', (value, path) => address(String(value).replace(/\$PORT\b/, '$${PORT}'), path)) ?? OWN_PORT;
  if (!/\$\{PORT\}/.test(url))
    throw invalid(`--url: two servers run at once, so each needs a port of its own, as in --url '${OWN_PORT}/api'.`);
  const ready = {
    ...READY,
    url: read('ready', readyUrl) ?? null,
    timeout: read('readyTimeout', time) ?? READY.timeout,
  };
  const limits = { cpus: read('cpus', cores) ?? null, memory: read('memory', memory) ?? null };
  const timeout = read('buildTimeout', time) ?? BUILD_TIMEOUT;
  const project = new Project(process.cwd());
  const pinning = shareCores(limits.cpus);
  for (const text of pinning.notes) note(text);
  if (limits.memory !== null && !HAS_PROCESS_TABLE) note('The memory limit is not enforced: that takes Linux.');
  if (build === null && existsSync('node_modules'))
    note(`A worktree has no node_modules. If the server needs them, add --build 'npm ci'.`);
  for (const warning of [project.warningFor(command, '--start'), project.warningFor(build ?? '', '--build')])
    if (warning !== undefined) note(warning);
  const builds = new Builds(project, { ...teller, command: build, timeout, logs: logs ? resolve(logs) : null });
  return new Servers(builds, ({ folder }) => ({
    target: { name: 'server', start: { kind: 'command', command, cwd: folder }, url, ready, env: {} },
    around: { folder, owner: folder, limits, pinning, signal, note },
  }));
}
