import chai from 'chai';

export { describe } from './shared/chai-checks.js';

export const { expect, assert, should, use, config, util, Assertion, AssertionError } = chai;

export { chai };
export default chai;
