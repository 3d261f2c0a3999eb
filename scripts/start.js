// `npm start`: serves the demo API on a free port and load-tests it. Further arguments go to `loadwright run`.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const loadwright = (args, options) => spawn(process.execPath, [path('../bin/loadwright.js'), ...args], options);

// Ctrl-C reaches the test by itself, and this script waits for its summary.
process.on('SIGINT', () => {});

const demo = loadwright(['demo', '--port', '0'], { stdio: ['ignore', 'pipe', 'inherit'] });
demo.once('exit', (code) => code && process.exit(code));
const [greeting] = await once(demo.stdout, 'data');
const url = /http:\/\/\S+/.exec(greeting)[0];
console.log(`The demo API is running on ${url}.`);

const args = ['run', '-e', `BASE_URL=${url}`, ...process.argv.slice(2), path('../examples/shop.js')];
const test = loadwright(args, { stdio: 'inherit' });
process.on('SIGTERM', () => test.kill());
const [code] = await once(test, 'exit');
demo.kill();
process.exitCode = code ?? 1;
