import { Script as CompiledCode } from 'node:vm';
import { Locator } from '../compiler/locator.ts';
import { FETCH_MODULE } from '../program/global-names.ts';
import type { Program } from '../program/program.ts';
import { languageObjects } from './built-ins.ts';
import { openDebugger } from './debugger.ts';
import { keepFunctionSource } from './function-source.ts';
import { globalsFactory } from './globals.ts';
import { helpers } from './helpers.ts';
import type { Host } from './host.ts';
import { findUnannounced, forAllVUs, usePatchesOf, watch } from './patches.ts';
import { loadSharedPackages } from './shared-packages.ts';
import { stack } from './suspension.ts';
import { SCRIPT_FILENAME, Tracer } from './tracer.ts';
import type { VU } from './vu.ts';

/** A debugger pauses in it if `this` is true. */
type Factory = ((this: boolean, globals: object, exports: object) => unknown) & {
  /** Loads the shared packages, if there are any. */
  shared?: (globals: object) => unknown;
};

/** A program loaded into this thread. Its code exists once, however many VUs have an instance of it. */
export class Script {
  readonly tracer: Tracer;
  private readonly program: Program;
  private readonly host: Host;
  readonly locator: Locator;
  private readonly inspectBrk: Host['options']['inspectBrk'];
  private loaded: { factory: Factory; createGlobals: (vu: VU) => object } | undefined;

  constructor(program: Program, host: Host) {
    this.program = program;
    this.host = host;
    this.inspectBrk = host.options.inspectBrk;
    this.locator = new Locator(program);
    this.tracer = new Tracer(this.locator);
    keepFunctionSource(program, this.locator);
  }

  /** Runs the top-level code for a VU, in that VU's turn. It may block, or return a promise. */
  instantiate(vu: VU): unknown {
    const isFirst = this.loaded === undefined;
    this.loaded ??= forAllVUs(() => this.load());
    vu.loading = this.program.entry;
    if (isFirst) vu.atEnd(() => findUnannounced(false));
    usePatchesOf(vu, true);
    return this.loaded.factory.call(isFirst, this.loaded.createGlobals(vu), vu.exports);
  }

  /** Warns of changes to built-ins that have passed from one VU to another. */
  checkIsolation(): void {
    findUnannounced(true);
  }

  private load(): NonNullable<Script['loaded']> {
    const { program, host } = this;
    const code = this.inspectBrk === undefined ? program.code : openDebugger(this.inspectBrk, program, this.locator);
    const factory = new CompiledCode(code, { filename: SCRIPT_FILENAME }).runInThisContext()(stack, helpers);
    const createGlobals = globalsFactory(host, program.modules.includes(FETCH_MODULE));
    if (factory.shared !== undefined) loadSharedPackages(factory.shared, createGlobals());
    watch(languageObjects(), (message) => host.warnOnce(message));
    return { factory, createGlobals };
  }
}
