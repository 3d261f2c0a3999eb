// Makes a checkout ready to run: installs what the lock file names, if that is not there yet, and builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const root = new URL('..', import.meta.url);
const modified = (path) => statSync(new URL(path, root), { throwIfNoEntry: false })?.mtimeMs ?? 0;

// For `npm install -g GIT_URL`, npm links its temporary clone into place and then deletes it, leaving a dead command.
const { npm_config_global: isGlobal, npm_config_install_links: copies, _PACOTE_NO_PREPARE_: fromGit } = process.env;
if (isGlobal === 'true' && fromGit && copies !== 'true') {
  console.error('To install Loadwright globally from git, add a flag: npm install -g --install-links GIT_URL');
  process.exit(1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // Through a shell, because npm is a batch file on Windows.
  const command = 'npm ci --global=false --prefix . --include=dev --ignore-scripts --no-audit --no-fund';
  const { status } = spawnSync(command, { cwd: root, stdio: 'inherit', shell: true });
  if (status !== 0) process.exit(status ?? 1);
}
await import('./build.js');
