import { expectWith } from '../testing/expectation.js';

export * from '../k6-testing.js';

// An exception alone would let the run pass, which a script has not asked for by naming this version.
export const expect = expectWith({ softMode: 'throw and fail' });
