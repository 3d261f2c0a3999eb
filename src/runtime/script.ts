import { Script as CompiledCode } from 'node:vm';
import { Locator } from '../compiler/locator.ts';
import type { Program } from '../program/program.ts';
import { openDebugger } from './debugger.ts';
import { keepFunctionSource } from './function-source.ts';
import { globalsFactory } from './globals.ts';
import { helpers } from './helpers.ts';
import type { Host } from './host.ts';
import { usePatchesOf } from './patches.ts';
import { stack } from './suspension.ts';
import { SCRIPT_FILENAME, Tracer } from './tracer.ts';
import type { VU } from './vu.ts';

/** A debugger pauses in it if `this` is true. */
type Factory = (this: boolean, globals: object, exports: object) => unknown;

/** A program loaded into this thread. Its code exists once, however many VUs have an instance of it. */
export class Script {
  readonly tracer: Tracer;
  private readonly entry: string;
  private readonly load: () => Factory;
  private factory: Factory | undefined;
  private readonly createGlobals: (vu: VU) => object;

  constructor(program: Program, host: Host) {
    const locator = new Locator(program);
    const { inspectBrk } = host.options;
    this.tracer = new Tracer(locator);
    keepFunctionSource(program, locator);
    this.entry = program.entry;
    this.createGlobals = globalsFactory(host);
    this.load = () => {
      const code = inspectBrk === undefined ? program.code : openDebugger(inspectBrk, program, locator);
      return new CompiledCode(code, { filename: SCRIPT_FILENAME }).runInThisContext()(stack, helpers);
    };
  }

  /** Runs the top-level code for a VU, in that VU's turn. It may block, or return a promise. */
  instantiate(vu: VU): unknown {
    const isFirst = this.factory === undefined;
    this.factory ??= this.load();
    usePatchesOf(vu, true);
    vu.loading = this.entry;
    return this.factory.call(isFirst, this.createGlobals(vu), vu.exports);
  }
}
