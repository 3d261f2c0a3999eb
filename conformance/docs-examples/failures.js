export const FAILURES = {};
