import { summaryText } from '../summary/text.js';
import { humanizeValue, jUnit } from './k6-summary-0.0.3.js';

export const textSummary = (data, options) => summaryText(data, options, (a, b) => (a < b ? -1 : 1));

export { humanizeValue, jUnit };
export default { humanizeValue, jUnit, textSummary };
