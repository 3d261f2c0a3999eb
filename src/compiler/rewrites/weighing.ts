import { type Node, walk } from '../ast.ts';
import type { Emitter } from '../emitter.ts';

export const packageOf = (file: string): string | undefined => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)?.[1];

/** The package, download or JSON file that a file of the bundle belongs to. Undefined for the user's own code. */
const libraryOf = (file: string): string | undefined =>
  packageOf(file) ?? /^(https|jslib):.*|.*\.json$/.exec(file)?.[0];

const mayAllocate = (node: Node): boolean =>
  [...walk(node)].some(({ type }) => /^(Call|New|Object|Array)Expression$/.test(type));

/**
 * Marks the parts of the top-level code, so that the runtime can find which of them keep memory. A part is a library, or a
 * statement of the user's.
 */
export class Weighing {
  private readonly emitter: Emitter;
  /** For each part, as the compiled code names it, the variables that no function uses. */
  private readonly temporaries = new Map<string, string[]>();
  private library: string | undefined;
  private part: string | undefined;

  constructor(emitter: Emitter) {
    this.emitter = emitter;
  }

  enterFile(name: string): void {
    this.library = libraryOf(name);
  }

  before(statement: Node): void {
    const { emitter, library } = this;
    if (library === undefined && !mayAllocate(statement)) return;
    const part = JSON.stringify(library ?? statement.start);
    if (part !== this.part) emitter.at()`${emitter.names.helpers}.reached(${part});`;
    this.part = part;
    if (statement.type !== 'VariableDeclaration' || statement.kind !== 'var' || emitter.analysis.hasDirectEval) return;
    const names = this.temporaries.get(part) ?? [];
    for (const { name, captured } of emitter.scopes.bindingsIn(statement)) if (!captured) names.push(name);
    if (names.length > 0) this.temporaries.set(part, names);
  }

  /** What only those variables hold goes when the code ends. They let go of it part by part, so that each part gets the credit. */
  end(): void {
    const { helpers } = this.emitter.names;
    for (const [part, names] of [...this.temporaries].reverse())
      this.emitter.at()`if (${helpers}.releasing(${part})) [${names.join(', ')}] = [];`;
  }
}
