/** A script and its imports, compiled. It is plain data, so it can be sent to a worker. */
export interface Program {
  /** The main file's absolute path. */
  entry: string;
  /** The runtime's modules that it imports. */
  modules: string[];
  /** An expression: `(stack, helpers) => (globals, exports) => { the script's top-level code }`. */
  code: string;
  /** The same script before the transform. Positions in `segments`, `functions` and `code` are offsets in this. */
  bundle: string;
  /** From `bundle` to the user's files, as JSON. */
  sourceMap: string;
  /** Triples in order of their first number: an offset in `code`, a position, and the kind of text that starts there. */
  segments: Int32Array;
  functions: FunctionRecord[];
}

/** A function or a class. */
export interface FunctionRecord {
  /** What a stack trace calls it. */
  name: string;
  /** Its text in the bundle. */
  start: number;
  end: number;
  bodyStart: number;
  /** Its text in `code`. A method's starts after its name there. */
  span: [start: number, end: number];
}

/** Copied from the bundle, so that the position moves along with the offset. */
export const COPIED = 0;
/** Written by the transform on behalf of the code at the position. */
export const GENERATED = 1;
/** A wrapper, which stack traces leave out. */
export const HIDDEN = 2;

/** Ends the source text of a compiled async function, which is otherwise an ordinary function. */
export const ASYNC_MARK = '/*async*/}';
export const ASYNC_GENERATOR_MARK = '/*async generator*/}';

/** Comes before the script's first line, and keeps room for a `debugger` statement. */
export const PAUSE_MARK = '/* room to pause */';

/** What the compiler must know of a module that the runtime supplies. */
export interface ModuleFacts {
  /** The exports that wait. */
  blocking?: readonly string[];
  /** The methods that wait, of objects that the module hands out. */
  methods?: readonly string[];
  /** Exports that wait only if script functions do: the argument at `position`, or the values of that argument. */
  calling?: Readonly<Record<string, { position: number; values?: true }>>;
}

export type ModuleCatalog = Readonly<Record<string, ModuleFacts>>;

/**
 * For `debugging`, no function is written twice, so that a breakpoint has one place. For `conformance`, every place is
 * taken to wait, so that all rewrites are put to the test.
 */
export type Purpose = 'running' | 'debugging' | 'conformance';

/** How a function body ended. Compiled code writes these numbers. */
export const NO_OUTCOME = 0;
export const RETURNED = 1;
export const THREW = 2;
