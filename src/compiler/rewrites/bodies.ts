import { ASYNC_MARK, RETURNED, THREW } from '../../program/program.ts';
import type { Node } from '../ast.ts';
import type { Emitter, Piece, Rewrite } from '../emitter.ts';
import { isWrapped } from '../emitter.ts';
import type { Body } from '../scopes.ts';
import { awaiting } from './waiting.ts';

export interface Wrapping {
  /** Variables of the function that the arrow takes as its own. */
  passed?: readonly string[];
  /** What kind of constructor it may be. */
  constructs?: 'base' | 'derived';
  isAsync?: boolean;
}

/** Writes a block that runs `statements` in an async arrow, and returns their result or else suspends. */
export function wrapBody(
  emitter: Emitter,
  body: Body,
  statements: Piece,
  { passed = [], constructs, isAsync }: Wrapping,
): void {
  const { stack, helpers, frame, result, outcome, error, made } = emitter.names;
  const write = emitter.at();
  // An argument, because a closure over `this` would cost every call an allocation.
  const params = [...passed, ...(constructs === 'base' ? [made] : [])].join(', ');
  const args = [...passed, ...(constructs === 'base' ? ['new.target && this'] : [])].join(', ');
  const caught = `catch (${error}) { ${result} = ${error}; ${outcome} = ${THREW}; }`;

  if (isAsync)
    write`{ const ${frame} = ${helpers}.${emitter.isBesideClients ? 'ownFrame' : 'frame'}(); return ${frame}`;
  else write`{ return ${stack}`;
  write`.leave((async (${params}) => { let ${result}, ${outcome} = ${RETURNED}; try { ${statements}; ${result} = void 0; } ${caught} finally { `;
  // After a wait no `new` is there to turn a missing result into the new object.
  if (constructs === 'base')
    write`if (${made} && ${outcome} === ${RETURNED}) ${result} = ${helpers}.instance(${result}, ${made}); `;
  if (constructs === 'derived')
    write`if (${outcome} === ${RETURNED} && ${result} === void 0) try { ${result} = this; } ${caught} `;
  // Stores rather than a call, which could itself overflow a stack that has just overflowed.
  if (isAsync) write`${frame}.finish(${result}, ${outcome});`;
  else write`${stack}.value = ${result}; ${stack}.outcome = ${outcome};`;
  write` } ${emitter.declareTemps(body)} })(${args})); ${isAsync ? ASYNC_MARK : '}'}`;
}

/** `return` in a wrapped body. The comma keeps an anonymous function from taking the variable's name. */
export const returning = (emitter: Emitter, value: Piece): Piece => [
  `return void (${emitter.names.result} = (0, `,
  value,
  '));',
];

/** Gives the functions that are declared among some statements their true names. */
export const namings = (emitter: Emitter, statements: readonly Node[]): string[] =>
  statements.flatMap((node) => {
    if (node.type !== 'FunctionDeclaration' || !node.id || !emitter.renamed.has(node)) return [];
    return [`${emitter.names.helpers}.name(${node.id.name}, ${JSON.stringify(emitter.renamed.get(node))});`];
  });

export const rewriteExit: Rewrite = (node, emitter) => {
  if (node.type === 'AwaitExpression') emitter.at()`${awaiting(emitter, node, node.argument)}`;
  else if (node.type !== 'ReturnStatement') return false;
  else if (isWrapped(emitter.modeAt(node))) emitter.at(node.start)`${returning(emitter, node.argument ?? 'void 0')}`;
  else if (node.argument && emitter.isInAsyncGenerator(emitter.scopes.owners.get(node)!))
    emitter.at(node.start)`return ${awaiting(emitter, node, node.argument)};`;
  else return false;
  return true;
};
