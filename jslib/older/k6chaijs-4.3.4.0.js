import { withNaming } from '../shared/chai-checks.js';

export * from '../k6chaijs.js';

const library = withNaming({ hasValues: true, keepsBut: true });

export const { expect } = library;
export default library;
