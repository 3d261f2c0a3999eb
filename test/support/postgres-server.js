import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync } from 'node:fs';
import { promisify } from 'node:util';
import { afterFile } from './clean-up.js';
import { folderWith } from './cli.js';
import { freePort } from './redis-server.js';
import { systemProgram } from './system.js';

export const POSTGRES = systemProgram('postgres');

/** PostgreSQL refuses to run as root. */
const NOBODY = 65534;

/** Starts a server on an empty folder, whose user `postgres` needs no password. `args` go to the server. */
export async function startPostgres(args = []) {
  const [port, folder] = [await freePort(), folderWith()];
  const options = { cwd: folder, ...(process.getuid?.() === 0 && { uid: NOBODY, gid: NOBODY }) };
  if (options.uid) chownSync(folder, NOBODY, NOBODY);
  const init = ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'];
  await promisify(execFile)(systemProgram('initdb'), init, options);
  const child = spawn(POSTGRES, ['-D', 'data', '-F', '-h', '127.0.0.1', '-p', port, '-k', '', ...args], options);
  const closed = once(child, 'close');
  afterFile(() => child.kill('SIGQUIT') && closed);
  await new Promise((resolve, reject) => {
    let log = '';
    closed.then(() => reject(new Error(`postgres ended:\n${log}`)));
    child.stderr.on('data', (text) => {
      log += text;
      if (log.includes('ready to accept connections')) resolve();
    });
  });
  return { port, url: `postgres://postgres@127.0.0.1:${port}/postgres` };
}
