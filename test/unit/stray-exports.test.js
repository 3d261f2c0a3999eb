import { expect, test } from 'vitest';
import { strayOptions, strayStages } from '../../src/script/lint/stray-exports.ts';

test.for([
  ['\nexport function tearDown() {}', 'a.js:2: "tearDown" is not the name "teardown", so it never runs.'],
  ['// The setup logs in.\nasync function setup() {}', 'a.js:2: "setup" is not exported, so it never runs.'],
  ['export function handle_summary() {}', 'Write "export function handleSummary".'],
  ['export const options = () => ({ vus: 2 });', 'a.js:1: "options" is a function and not an object'],
  ['export function setup() {}'],
  ['function setup() {}\nexport { setup };'],
  ['/*\nfunction setup() {}\n*/'],
  ['export function setUp() {}', undefined, '{"scenarios":{"a":{"exec":"setUp"}}}'],
])('what is said of %j', ([text, warning, options = '']) => {
  const source = { name: 'a.js', text };
  const expected = warning === undefined ? [] : [expect.stringContaining(warning)];
  expect([...strayOptions(source), ...strayStages(source, options)]).toEqual(expected);
});
