import { createRequire } from 'node:module';
import type { Locator } from '../compiler/locator.ts';
import { sourceMapOf } from '../compiler/source-map.ts';
import { PAUSE_MARK, type Program } from '../program/program.ts';

/** Waits for a debugger. Returns the program's code with a source map, and a pause for when its `this` is true. */
export function openDebugger(
  { host, port }: { host: string; port: number },
  program: Program,
  locator: Locator,
): string {
  const inspector: typeof import('node:inspector') = createRequire(import.meta.url)('node:inspector');
  const map = Buffer.from(JSON.stringify(sourceMapOf(program, locator))).toString('base64');
  inspector.open(port, host);
  if (inspector.url() === undefined)
    throw new Error(`The debugger cannot listen on ${host}:${port}. Choose another port with --inspect-brk=PORT.`);
  inspector.waitForDebugger();
  const code = program.code.replace(PAUSE_MARK, 'if (this) debugger;'.padEnd(PAUSE_MARK.length));
  return `${code}\n//# sourceMappingURL=data:application/json;base64,${map}`;
}
