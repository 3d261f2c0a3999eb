import { describe, test } from 'vitest';
import { run } from '../support/cli.js';

/** Each VU keeps 1.6 MB. */
const HEAVY = `const own = new Array(200_000).fill(0.5);
  export function setup() { say('setup'); }
  export default function () { own[0]++; }`;
const SLEEPER = "import { sleep } from 'k6'; export default () => sleep(1);";
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=128' };
const load = (vus) => [`--vus=${vus}`, `--iterations=${vus}`, '--workers=1'];

// Only root can make a cgroup, so this stands in for Node's reading of one.
const inContainer = (vus, ...more) => ({
  files: { 'limit.cjs': 'process.constrainedMemory = () => 250e6;' },
  env: { NODE_OPTIONS: '--require ./limit.cjs' },
  args: [...load(vus), ...more],
});

describe.concurrent('memory', () => {
  test('VUs that outgrow the heap are refused before setup, with the estimate', async ({ expect }) => {
    const { code, said, stderr } = await run(HEAVY, { args: load(500), env: SMALL_HEAP });
    expect([code, said]).toEqual([104, []]);
    expect(stderr).toMatch(/500 VUs of about 1.6 MB each need 9\d\d MB of heap on each worker, and Node allows 134 MB/);
    expect(stderr).toContain('--max-old-space-size=1280');
  });

  test('what VUs need only once they run counts too', async ({ expect }) => {
    const { code, stderr } = await run(SLEEPER, { args: load(70_000), env: SMALL_HEAP });
    expect(code).toBe(104);
    expect(stderr).toMatch(/70,000 VUs of about \d.\d kB each/);
  });

  test('garbage, and data that only the first VU builds, are no reason to refuse', async ({ expect }) => {
    const script = `const first = __VU === 1 && new Array(3e6).fill(0.5);
      let sum = new Array(200_000).fill(0.5).length;
      export default () => first && sum++;`;
    expect((await run(script, { args: load(200), env: SMALL_HEAP })).code).toBe(0);
  });

  test("a container's limit counts, unless the check is off", async ({ expect }) => {
    const { code, stderr } = await run(HEAVY, inContainer(150));
    expect(code).toBe(104);
    expect(stderr).toMatch(/need 3\d\d MB, and the container or cgroup allows 250 MB/);
    expect((await run(HEAVY, inContainer(150, '--no-memory-check'))).code).toBe(0);
  });

  test('an arrival rate stops adding VUs when memory is nearly full, and ends with its results', async ({ expect }) => {
    const { code, stdout, stderr } = await run(
      `import { sleep } from 'k6';
      const s = { executor: 'constant-arrival-rate', rate: 200, duration: '3s', preAllocatedVUs: 1, maxVUs: 1000 };
      export const options = { scenarios: { s: { ...s, gracefulStop: '0s' } } };
      const own = new Array(1e6).fill(0.5);
      export default () => sleep(own[0] * 20);`,
      { args: ['--workers=1'], env: SMALL_HEAP },
    );
    expect(stderr).toContain('Memory is nearly full');
    expect(stdout).toContain('dropped_iterations');
    expect(code).not.toBe(1);
  });
});
