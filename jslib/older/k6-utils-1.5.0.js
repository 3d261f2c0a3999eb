export * from '../k6-utils.js';
// A value that is a promise reaches the checks as it is.
export { checkAll as check } from '../shared/async-check.js';
