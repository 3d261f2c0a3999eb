import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith, start } from './cli.js';
import { GET_SCRIPT, isAlive, project } from './suites.js';

/** Answers after as many milliseconds as the build has written down, and logs its start in the file EVENTS. */
const SERVER = `const fs = require('node:fs');
const delay = Number(fs.readFileSync('built', 'utf8'));
const cores = process.platform === 'linux' && /Cpus_allowed_list:\\s*(.*)/.exec(fs.readFileSync('/proc/self/status'))[1];
const { EVENTS, PORT, LOADWRIGHT_SIDE: side } = process.env;
fs.appendFileSync(EVENTS, JSON.stringify({ pid: process.pid, cwd: process.cwd(), side, delay, cores }) + '\\n');
require('node:http').createServer((_, response) => setTimeout(() => response.end(), delay)).listen(PORT, '127.0.0.1');`;

export const [BUILD, START] = ['cp delay built', 'exec node server.cjs'];
/** Far enough apart for a short run on a busy machine. */
export const [QUICK, SLOW] = ['20', '100'];
/** On a machine that is not busy, a run stops early. */
export const LOAD = ['--vus=8', '--duration=9s', '--warm-up=0s', '--rounds=1'];

/** A repository with a server in its folder `app`. The commands run there, and all that they leave can be seen. */
export function serverProject() {
  const repo = project({ 'app/get.js': GET_SCRIPT, 'app/server.cjs': SERVER, 'app/delay': QUICK });
  const [home, temporary] = [folderWith(), folderWith()];
  const env = { EVENTS: join(home, 'events'), TMPDIR: temporary, LOADWRIGHT_WORKERS: '1' };
  const starts = () =>
    existsSync(env.EVENTS) ? readFileSync(env.EVENTS, 'utf8').trim().split('\n').map(JSON.parse) : [];
  return {
    ...repo,
    env,
    home,
    starts,
    begin: (args) =>
      start(args, {
        cwd: home,
        env,
        wrap: (command) => ['sh', '-c', 'cd "$0"; exec "$@"', join(repo.folder, 'app'), ...command],
      }),
    leftOver: () => [
      ...starts().flatMap(({ pid }) => (isAlive(pid) ? pid : [])),
      ...readdirSync(temporary).filter((name) => name.startsWith('loadwright-tree')),
      ...(existsSync(join(repo.folder, '.git/worktrees')) ? ['.git/worktrees'] : []),
    ],
  };
}
