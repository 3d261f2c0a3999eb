import { requirePackage } from '../base/packages.ts';
import type { FunctionRecord, Program } from '../program/program.ts';
import { childrenOf, isClass, isFunction, type Node } from './ast.ts';
import type { Locator } from './locator.ts';

type Range = [start: number, end: number];

/** The text of each function, method and class in a file. TypeScript does not parse, and so has none. */
function rangesIn(text: string): Range[] {
  // Loaded here, because few scripts ever ask for a function's text.
  const { parse } = requirePackage<typeof import('acorn')>('acorn');
  const ranges: Range[] = [];
  const visit = (node: Node, parent: Node): void => {
    if (node.type === 'FunctionExpression' && text[node.start] === '(') {
      const keyword =
        'static' in parent && parent.static
          ? /^static(\s|\/\*.*?\*\/)*/s.exec(text.slice(parent.start, node.start))![0]
          : '';
      ranges.push([parent.start + keyword.length, node.end]);
    } else if (isFunction(node) || isClass(node)) ranges.push([node.start, node.end]);
    for (const child of childrenOf(node)) visit(child, node);
  };
  try {
    const tree = parse(text, { ecmaVersion: 'latest', sourceType: 'module', allowReturnOutsideFunction: true });
    visit(tree, tree);
    return ranges;
  } catch {
    return [];
  }
}

/** Leads from the text of a compiled function to the text that the user wrote. */
export class SourceTexts {
  private readonly program: Program;
  private readonly locator: Locator;
  private readonly files = new Map<string, Range[]>();

  constructor(program: Program, locator: Locator) {
    this.program = program;
    this.locator = locator;
  }

  /** Undefined if the text is not that of a function of this program. */
  originalOf(compiled: string): string | undefined {
    const record = this.recordOf(compiled);
    if (record === undefined) return undefined;
    const origin = this.locator.originOf(record.bodyStart);
    if (origin !== undefined) {
      const { file, text, offset } = origin;
      if (!this.files.has(file)) this.files.set(file, rangesIn(text));
      const around = this.files.get(file)!.filter(([start, end]) => start < offset && offset < end);
      const [range] = around.sort((a, b) => a[1] - a[0] - (b[1] - b[0]));
      if (range !== undefined) return text.slice(...range);
    }
    // Without its types, as the bundler has printed it.
    return this.program.bundle.slice(record.start, record.end);
  }

  private recordOf(compiled: string): FunctionRecord | undefined {
    const { code, functions } = this.program;
    // The same text can also be the start of a longer function.
    for (let at = code.indexOf(compiled); at >= 0; at = code.indexOf(compiled, at + 1)) {
      const record = functions.find(({ span: [start, end] }) => end === at + compiled.length && start >= at);
      if (record !== undefined) return record;
    }
    return undefined;
  }
}
