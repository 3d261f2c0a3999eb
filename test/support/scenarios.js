import { pass } from './cli.js';

/** Runs scenarios whose iterations are `body`. The result also has `exec.instance` at teardown, and the dropped iterations. */
export const load = (scenarios, body, options = {}) =>
  pass(
    `import { sleep } from 'k6'; import exec from 'k6/execution';
    export const options = ${JSON.stringify({ scenarios })};
    export default function () { ${body} }
    export function teardown() { say(exec.instance); }`,
    options,
  ).then((result) => ({
    ...result,
    instance: result.said.pop(),
    dropped: result.metrics.dropped_iterations?.count ?? 0,
  }));
