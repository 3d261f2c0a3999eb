// Measures coverage in two parts, because most tests run the built command in a process of its own. Arguments filter the
// test files, as in `npm run coverage -- http`.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const cwd = fileURLToPath(new URL('..', import.meta.url));
const filters = process.argv.slice(2);
const vitest = ['node_modules/vitest/vitest.mjs', 'run', '--passWithNoTests', ...filters];

function node(title, args, env) {
  console.log(`\n${title}`);
  const { status } = spawnSync(process.execPath, args, { cwd, stdio: 'inherit', env: { ...process.env, ...env } });
  if (status !== 0) process.exitCode = 1;
}

node('Building with source maps', ['scripts/set-up.js'], { SOURCE_MAPS: 'true' });
node('The unit tests: coverage/unit/index.html', [
  ...vitest,
  '--project=unit',
  '--coverage',
  '--coverage.reportsDirectory=coverage/unit',
]);
node('The built command: coverage/command/index.html', [
  ...['node_modules/c8/bin/c8.js', '--reports-dir=coverage/command', '--reporter=html', '--reporter=text-summary'],
  ...['--include=dist/*.js', '--merge-async'],
  ...[process.execPath, ...vitest, '--project=cli', '--project=timing'],
]);
