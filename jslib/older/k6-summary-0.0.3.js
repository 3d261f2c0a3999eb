import { humanizeValue, textSummary } from '../k6-summary.js';
import { junitReport } from '../summary/junit.js';

export const jUnit = (data, options) => junitReport(data, options, { explain: () => 'failed' });

export { humanizeValue, textSummary };
export default { humanizeValue, jUnit, textSummary };
