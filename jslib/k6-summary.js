import { junitReport } from './summary/junit.js';
import { summaryText } from './summary/text.js';
import { humanizeValue } from './summary/values.js';

export const textSummary = (data, options) => summaryText(data, options);

export const jUnit = (data, options) => junitReport(data, options, { defaultClass: 'Unnamed folder' });

export { humanizeValue };
export default { humanizeValue, jUnit, textSummary };
