import { expectWith } from '../testing/expectation.js';

export * from '../k6-testing.js';

export const expect = expectWith({ softMode: 'throw' });
