import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

const cores = availableParallelism();
// Most tests wait for a process of their own, so a few can overlap.
const overlapping = { maxWorkers: Math.max(4, cores), maxConcurrency: 3 };

const group = (groupOrder, name, test) => ({ extends: true, test: { name, sequence: { groupOrder }, ...test } });

export default defineConfig({
  test: {
    setupFiles: ['test/support/set-up.js'],
    // These only end a test that hangs. A busy machine must stay far below them.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    coverage: { include: ['src/**'], reporter: ['text-summary', 'html'] },
    projects: [
      // These leave no state behind, so a process can serve many files.
      group(0, 'cli', { include: ['test/{cli,outputs}/*.test.js'], isolate: false, ...overlapping }),
      group(0, 'unit', { include: ['test/unit/*.test.js'], ...overlapping }),
      // These put upper bounds on real time, so they run one at a time, with the machine to themselves.
      group(1, 'timing', { include: ['test/timing/*.test.js'], maxWorkers: 1, maxConcurrency: 1 }),
      // Chromium takes a core and raises its own priority, so it would starve the other tests.
      group(2, 'browser', {
        include: ['test/browser/*.test.js'],
        maxWorkers: Math.max(2, cores >> 1),
        maxConcurrency: 2,
      }),
    ],
  },
});
