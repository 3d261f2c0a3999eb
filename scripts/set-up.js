// Makes a checkout ready to run: installs what the lock file names, if that is not there yet, and builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const modified = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;

const isCurrent = modified('node_modules/.package-lock.json') >= modified('package-lock.json');
if (!isCurrent || modified('node_modules/vitest') === 0) {
  // Through a shell, because npm is a batch file on Windows.
  const command = 'npm ci --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund';
  const { status } = spawnSync(command, { cwd: root, stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}
await import('./build.js');
