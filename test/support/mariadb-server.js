import { startDaemon } from './daemons.js';
import { freePort } from './redis-server.js';
import { systemProgram } from './system.js';

export const MARIADB = systemProgram('mariadbd');

/**
 * Starts a server with the database `shop`. It has no tables of users, which take seconds to make, and so lets anyone in.
 * `args` go to the server, whose paths start in the folder `data` beside `files`.
 */
export async function startMariadb(args = [], files = {}) {
  const port = await freePort();
  const small = ['--innodb-buffer-pool-size=8M', '--innodb-log-file-size=4M', '--innodb-flush-log-at-trx-commit=0'];
  const place = ['--datadir=./data', '--socket=mysql.sock', '--bind-address=127.0.0.1', `--port=${port}`];
  const user = process.getuid?.() === 0 ? ['--user=root'] : [];
  const all = [
    '--no-defaults',
    '--skip-grant-tables',
    '--character-set-server=utf8mb4',
    ...small,
    ...place,
    ...user,
    ...args,
  ];
  const daemon = await startDaemon(MARIADB, all, /ready for connections/, { ...files, 'data/shop/db.opt': '' });
  return { ...daemon, port };
}
