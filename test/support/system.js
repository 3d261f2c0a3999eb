import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Debian keeps PostgreSQL's programs off the PATH, in a folder for each version. */
const POSTGRESQL = '/usr/lib/postgresql';

const FOLDERS = [
  ...(existsSync(POSTGRESQL) ? readdirSync(POSTGRESQL).map((version) => join(POSTGRESQL, version, 'bin')) : []),
  // What .ci/conda-programs installs.
  fileURLToPath(new URL('../../node_modules/.cache/conda/bin', import.meta.url)),
  ...(process.env.PATH ?? '').split(delimiter),
  '/usr/sbin',
];

/** The path of a system program. Without it, tests skip with `skipIf(!path)`, and CI fails. */
export function systemProgram(name) {
  const path = FOLDERS.map((folder) => join(folder, name)).find((each) => existsSync(each));
  if (path === undefined && process.env.CI) throw new Error(`${name} is missing. .ci/run should have installed it.`);
  if (path === undefined) console.warn(`${name} is not installed, so the tests that need it are skipped.`);
  return path;
}
