import type { Plan } from '../plan.ts';
import type { Variables } from '../variables.ts';

const FUNCTIONS = {
  test: `// A check that passes unless its body throws, as pm.test does.
function test(name, body) {
  let passed = true;
  try {
    body();
  } catch (error) {
    passed = false;
    if (__VU === 1 && __ITER === 0) console.warn(\`\${name}: \${error.message}\`);
  }
  check(null, { [name]: passed });
}`,

  variable: `// Ends the iteration, and fails the run, if no script has given a variable its value.
function variable(vars, name) {
  const value = vars[name];
  if (value !== undefined) return typeof value === 'object' ? JSON.stringify(value) : String(value);
  MISSING_VALUES.add(1);
  check(null, { [\`\${name} is set\`]: false });
  throw new Error(\`The variable \${name} is not set.\`);
}`,

  header: `function header(res, name) {
  return Object.entries(res.headers).find(([each]) => each.toLowerCase() === name.toLowerCase())?.[1];
}`,
};

/** The names that converted code relies on, which Postman's scripts must not hide. */
export const RESERVED = new Set([
  ...Object.keys(FUNCTIONS),
  'expect',
  'res',
  'vars',
  'fake',
  'check',
  'http',
  'encoding',
]);

/** The imports and the functions that some code calls. */
export function supportFor(code: string, variables: Variables): Pick<Plan, 'imports' | 'functions'> {
  const live = code.replace(/^\s*\/\/.*/gm, '');
  const isCalled = (name: string): boolean =>
    new RegExp(`(?<![\\w.])${name}[(.]`).test(live) || variables.uses(`${name}(`);
  return {
    imports: isCalled('expect') ? ["import { expect } from 'https://jslib.k6.io/k6chaijs/4.3.4.3/index.js';"] : [],
    functions: Object.entries(FUNCTIONS).flatMap(([name, text]) => (isCalled(name) ? [text] : [])),
  };
}
