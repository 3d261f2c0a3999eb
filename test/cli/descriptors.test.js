import { execFileSync } from 'node:child_process';
import { test } from 'vitest';
import { folderWith, loadwright } from '../support/cli.js';
import { certificate, serve } from '../support/servers.js';
import { systemProgram } from '../support/system.js';

const zstd = systemProgram('zstd');
const tls = await certificate('app.test');

test.concurrent.skipIf(process.platform !== 'linux' || !zstd).for(['http', 'https'])(
  'while %s connections use up the descriptors, code still loads and the history is written',
  async (scheme, { expect }) => {
    const page = execFileSync(zstd, { input: '<title>Shop</title>' });
    const answer = ({ url }, response) =>
      url === '/page' ? response.writeHead(200, { 'content-encoding': 'zstd' }).end(page) : response.end();
    const server = await serve(answer, scheme === 'https' ? tls : undefined);
    // Those who got no connection keep trying, so a descriptor that comes free is taken at once.
    const script = `import http from 'k6/http'; import { check, sleep } from 'k6';
      export const options = { insecureSkipTLSVerify: true, scenarios: { a: { executor: 'per-vu-iterations', vus: 100 } } };
      export default () => {
        const isConnected = http.get('${server.url}').status === 200;
        if (isConnected) sleep(0.5);
        if (isConnected) check(http.get('${server.url}/page'), { parsed: (r) => r.html().find('title').text() === 'Shop' });
        for (let i = 0; i < 100; i++) isConnected ? sleep(0.01) : (http.get('${server.url}'), sleep(0.01));
      };`;
    const env = { LOADWRIGHT_DATA_DIR: folderWith() };
    const { stderr, read } = await loadwright(['run', '-q', '--workers=2', '--summary-export=s.json', 'script.js'], {
      files: { 'script.js': script },
      env,
      wrap: (command) => ['sh', '-c', 'ulimit -n 100 && exec "$@"', 'sh', ...command],
    });
    expect(stderr).toContain('run out of file descriptors');
    expect(JSON.parse(read('s.json')).metrics.checks, stderr).toMatchObject({ fails: 0, value: 1 });
    expect(server.sockets.length).toBeLessThan(400);
    expect((await loadwright(['history'], { env })).stdout).toMatch(/script\.js.*passed/);
  },
);
