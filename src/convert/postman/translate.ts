import { parse } from 'acorn';
import { redactCode } from '../../base/redact-code.ts';
import { printable } from '../../base/text.ts';
import { type Node, type NodeOf, walk } from '../../compiler/ast.ts';
import { Rewriter, renamed, Unsupported } from './expressions.ts';
import { allIn, assignedIn, changedBy, declaredIn, pathOf } from './names.ts';
import { RESPONSE_VALUES, variableAction } from './sandbox.ts';
import type { Store } from './store.ts';

export const MARK = '// TODO(postman)';

export interface Translation {
  /** Each is code, or a comment that starts with the mark. */
  statements: string[];
  /** For each comment, what stood in the way. */
  causes: string[];
}

function commented(text: string, cause: string): string {
  const lines = redactCode(text)
    .trim()
    .split(/\r\n|[\n\r\u2028\u2029]/);
  return [
    `${MARK}: not converted, because of ${cause}`,
    ...lines.map((line) => `// ${printable(line.replaceAll('\t', '  '))}`.trimEnd()),
  ].join('\n');
}

/** The Postman variables that a statement sets. */
const variablesSetBy = (node: Node): string[] =>
  allIn(node).flatMap((each) => {
    if (each.type !== 'CallExpression' || !variableAction(pathOf(each.callee)?.join('.') ?? '')?.startsWith('set'))
      return [];
    const [name] = each.arguments;
    return name?.type === 'Literal' ? [String(name.value)] : [];
  });

function readsTests(program: Node): boolean {
  const isResult = (node: Node): boolean => node.type === 'MemberExpression' && pathOf(node.object)?.join() === 'tests';
  const nodes = allIn(program);
  const set = nodes.filter(
    (node) => node.type === 'AssignmentExpression' && node.operator === '=' && isResult(node.left),
  );
  return nodes.filter(isResult).length > set.length;
}

const returns = (node: Node): boolean => [...walk(node)].some(({ type }) => type === 'ReturnStatement');
/** Whether a statement may decide what runs after it. */
const jumps = (node: Node): boolean => [...walk(node)].some(({ type }) => /^(Return|Break|Continue)/.test(type));

/**
 * Converts a statement whole or not at all, so a test never passes for having lost an assertion. What depends on a
 * statement that became a comment becomes one too, which can take several rounds to settle.
 */
function translateProgram(program: NodeOf<'Program'>, source: string, hasResponse: boolean, store: Store): Translation {
  const declared = declaredIn(program);
  const undeclared = [...new Set(assignedIn(program))].filter(
    (name) => !declared.has(name) && !RESPONSE_VALUES.has(name) && name !== 'tests',
  );
  const keepsTests = hasResponse && !declared.has('tests') && readsTests(program);
  const names = new Set([...declared, ...undeclared, ...(keepsTests ? ['tests'] : [])]);
  const lost = new Map<string, string>();
  for (;;) {
    const known = lost.size;
    const rewriter = new Rewriter(source, hasResponse, store, names, lost);
    let dropped: [node: Node, cause: string][] = [];
    const printBlock = (nodes: readonly Node[], isTop = false): string[] => {
      let blocker: string | undefined;
      return nodes.flatMap((node) => {
        if (node.type === 'EmptyStatement') return [];
        const [effects, comments] = [rewriter.effects.length, dropped.length];
        try {
          if (blocker !== undefined) throw new Unsupported(blocker);
          return [rewriter.statement(node)];
        } catch (error) {
          if (!(error instanceof Unsupported) || (!isTop && jumps(node))) throw error;
          if (returns(node)) blocker = error.message;
          rewriter.effects.length = effects;
          dropped = [...dropped.slice(0, comments), [node, error.message]];
          return [commented(source.slice(node.start, node.end), error.message)];
        }
      });
    };
    rewriter.printBlock = printBlock;
    rewriter.keepsTests = keepsTests;
    const statements = printBlock(program.body, true);
    for (const [node, cause] of dropped)
      for (const name of changedBy(node)) if (name !== 'tests' && !lost.has(name)) lost.set(name, cause);
    if (lost.size > known) continue;

    for (const effect of rewriter.effects) effect();
    for (const name of dropped.flatMap(([node]) => variablesSetBy(node))) store.writtenByComments.add(name);
    const kept = undeclared.filter((name) => !lost.has(name)).map(renamed);
    return {
      statements: [
        ...(kept.length > 0 ? [`let ${kept.join(', ')};`] : []),
        ...(keepsTests ? ['const tests = {};'] : []),
        ...statements,
      ],
      causes: dropped.map(([, cause]) => cause),
    };
  }
}

/** Turns a pre-request or test script into statements of ours. */
export function translate(source: string, hasResponse: boolean, store: Store): Translation {
  try {
    const program = parse(source, { ecmaVersion: 2022, sourceType: 'module', allowReturnOutsideFunction: true });
    return translateProgram(program, source, hasResponse, store);
  } catch (error) {
    // A RangeError is for nesting that is too deep.
    if (!(error instanceof SyntaxError || error instanceof RangeError)) throw error;
    return { statements: [commented(source, 'its syntax')], causes: ['its syntax'] };
  }
}
