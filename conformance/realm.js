// The runtime, as it is loaded into the new realm of each test.
import { Locator } from '../src/compiler/locator.ts';
import { keepFunctionSource } from '../src/runtime/function-source.ts';
import { globalsFactory } from '../src/runtime/globals.ts';
import { helpers } from '../src/runtime/helpers.ts';
import { cellOf } from '../src/runtime/promise.ts';
import { stack } from '../src/runtime/suspension.ts';
import { VU } from '../src/runtime/vu.ts';

const MAX_TEST = 10_000;

/** In a load test an unhandled rejection ends the iteration. To test262 it is no error. */
class Tester extends VU {
  noteRejection() {}
}

/** Runs the harness and then the test, which is last, in one VU. */
export function run(programs, { print, load }, done) {
  const host = { recorder: {}, log() {}, load };
  const vu = new Tester(host, 1);
  const globals = Object.assign(globalsFactory(host)(vu), { print });
  const { program } = programs.at(-1);
  const deadline = Date.now() + MAX_TEST;
  const { now } = Date;
  keepFunctionSource(program, new Locator(program));
  vu.start({
    run: () => programs.map(({ factory }) => factory(stack, helpers)(globals, {})).pop(),
    overdue: () => now() > deadline,
    end(outcome, value) {
      const cell = cellOf(value);
      if (outcome !== 'returned') done(true, value ?? outcome);
      else done(cell?.state === 'rejected', cell?.value);
    },
  });
}
