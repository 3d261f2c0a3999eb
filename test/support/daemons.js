import { spawn } from 'node:child_process';
import { afterFile } from './clean-up.js';
import { folderWith } from './cli.js';

/** Starts a server in a folder with these files, and resolves once its log matches `ready`. */
export function startDaemon(program, args, ready, files) {
  const folder = folderWith(files);
  const child = spawn(program, args, { cwd: folder });
  const daemon = { child, folder, log: '' };
  afterFile(() => child.kill('SIGKILL'));
  return new Promise((resolve, reject) => {
    child.on('close', () => reject(new Error(`${program} ended:\n${daemon.log}`)));
    child.stderr.on('data', (text) => {
      daemon.log += text;
      if (ready.test(daemon.log)) resolve(daemon);
    });
  });
}
