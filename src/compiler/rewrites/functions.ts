import { RETURNED, THREW } from '../../runtime/suspension.ts';
import { type FunctionNode, isFunction, type Node } from '../ast.ts';
import { type Emitter, isWrapped, type Piece, type Rewrite, separated } from '../emitter.ts';
import { ASYNC_MARK } from '../program.ts';
import type { Body } from '../scopes.ts';

/** Writes a block that runs `statements` in an async arrow, and returns their result or else suspends. */
export function wrapBody(emitter: Emitter, body: Body, passed: readonly string[], statements: Piece): void {
  const { stack, helpers, frame, temp, result, outcome, error } = emitter.names;
  const write = emitter.at();
  const isAsync = emitter.modeOf(body) === 'async';
  const params = passed.join(', ');
  // After a wait no `new` is there to turn a missing result into the new object.
  const value = emitter.analysis.mayBeConstructed(body)
    ? `new.target && ${outcome} === ${RETURNED} && Object(${result}) !== ${result} ? this : ${result}`
    : result;

  if (isAsync) write`{ const ${frame} = ${helpers}.frame(); return ${frame}`;
  else write`{ return ${stack}`;
  write`.leave((async (${params}) => { let ${temp}, ${result}, ${outcome} = ${RETURNED}; try { ${statements}; ${result} = void 0; }`;
  write` catch (${error}) { ${result} = ${error}; ${outcome} = ${THREW}; } finally { `;
  // Stores rather than a call, which could itself overflow a stack that has just overflowed.
  if (isAsync) write`${frame}.finish(${result}, ${outcome});`;
  else write`${stack}.value = ${value}; ${stack}.outcome = ${outcome};`;
  write` } })(${params})); ${isAsync ? ASYNC_MARK : '}'}`;
}

/**
 * Statements that move into a `try` block. There a function may not share its name with a `var` or a second function,
 * as it may at the top of a body, so such functions become variables.
 */
export function movedStatements(emitter: Emitter, statements: readonly Node[]): { hoisted: Piece[]; rest: Node[] } {
  const hoisted: Piece[] = [];
  const rest = statements.filter((node) => {
    if (node.type !== 'FunctionDeclaration' || !node.id || emitter.scopes.declared.get(node.id)!.declarations === 1)
      return true;
    hoisted.push(`var ${node.id.name} = `, () => writeFunction(emitter, node, ''), ';');
    return false;
  });
  return { hoisted, rest };
}

/** Parameters move into the body if evaluating them may wait, or must reject an async function's promise. */
function moveParams(emitter: Emitter, node: FunctionNode): { params: Piece[]; declarations: Piece[] } {
  const params: Piece[] = [];
  const declarations: Piece[] = [];
  node.params.forEach((param, index) => {
    const name = `${emitter.names.param}${index}`;
    if (param.type === 'RestElement') {
      params.push(`...${name}`);
      declarations.push('var ', param.argument, ` = ${name};`);
    } else if (param.type === 'AssignmentPattern') {
      // The default keeps the function's `length`.
      params.push(`${name} = void 0`);
      declarations.push('var { 0: ', param, ` } = [${name}];`);
    } else {
      params.push(name);
      declarations.push('var ', param, ` = ${name};`);
    }
  });
  return { params, declarations };
}

function writeFunction(emitter: Emitter, node: FunctionNode, name: string): void {
  const write = emitter.at();
  const body = emitter.scopes.bodies.get(node)!;
  const wrapped = isWrapped(emitter.modeOf(body));
  const moves =
    wrapped &&
    (node.async
      ? node.params.some((param) => param.type !== 'Identifier')
      : emitter.analysis.sitesOf(body).some((site) => site.start < node.body.start));
  const { params, declarations } = moves ? moveParams(emitter, node) : { params: node.params, declarations: [] };

  // A method's node starts at its parameters.
  if (node.type === 'ArrowFunctionExpression') write`(${separated(params)}) => `;
  else if (emitter.source[node.start] === '(') write`(${separated(params)}) `;
  else write`function${node.generator ? '*' : ''} ${name}(${separated(params)}) `;

  if (!wrapped) {
    emitter.emit(node.body);
  } else if (node.body.type === 'BlockStatement') {
    const { hoisted, rest } = movedStatements(emitter, node.body.body);
    wrapBody(emitter, body, moves ? [] : body.redeclared, [declarations, hoisted, separated(rest, '\n')]);
  } else {
    wrapBody(emitter, body, [], [declarations, returning(emitter, node.body)]);
  }
}

/** The comma keeps an anonymous function from taking the variable's name. */
const returning = (emitter: Emitter, value: Piece): Piece => [
  `return void (${emitter.names.result} = (0, `,
  value,
  '));',
];

export const rewriteFunction: Rewrite = (node, emitter) => {
  if (isFunction(node) && isWrapped(emitter.modeOf(emitter.scopes.bodies.get(node)!))) {
    writeFunction(emitter, node, node.id?.name ?? '');
    return true;
  }
  const isMethod = node.type === 'MethodDefinition' || (node.type === 'Property' && node.method);
  if (isMethod && isFunction(node.value) && node.value.async) {
    const keyword = emitter.source.indexOf('async', node.start);
    emitter.printer.copy(node.start, keyword);
    emitter.copy(node, keyword + 'async'.length);
    return true;
  }
  if (node.type === 'ReturnStatement' && isWrapped(emitter.modeAt(node))) {
    emitter.at(node.start)`${returning(emitter, node.argument ?? 'void 0')}`;
    return true;
  }
  if (node.type === 'AwaitExpression') {
    emitter.at(node.start)`(await ${emitter.names.frame}.await((${node.argument})), ${emitter.names.stack}.take())`;
    return true;
  }
  return false;
};
