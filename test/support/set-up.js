import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll } from 'vitest';
import { cleanUp } from './clean-up.js';
import { runs, SEED } from './fuzz.js';

fc.configureGlobal({ seed: SEED, numRuns: runs(100) });
afterAll(cleanUp);

// Code that runs in a test's own process, and what it starts, must not use the developer's history or cache.
const scratch = mkdtempSync(join(tmpdir(), 'loadwright-test-'));
Object.assign(process.env, {
  LOADWRIGHT_DATA_DIR: join(scratch, 'data'),
  LOADWRIGHT_CACHE_DIR: join(scratch, 'cache'),
});
afterAll(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 5 }));
