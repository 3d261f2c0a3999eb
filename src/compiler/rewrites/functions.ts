import { ASYNC_GENERATOR_MARK } from '../../program/program.ts';
import { type FunctionNode, isFunction, type Node, type NodeOf } from '../ast.ts';
import { type Emitter, isWrapped, type Piece, type Rewrite, separated } from '../emitter.ts';
import { planResumption } from '../resumption.ts';
import { namings, returning, wrapBody } from './bodies.ts';
import { runFields } from './classes.ts';
import { binding } from './patterns.ts';
import { writeHopeful } from './resuming.ts';

/**
 * Statements that move into a `try` block. There a function may not share its name with a `var` or a second function,
 * as it may at the top of a body, so such functions become variables.
 */
export function movedStatements(emitter: Emitter, statements: readonly Node[]): { hoisted: Piece[]; rest: Node[] } {
  const hoisted: Piece[] = [];
  const rest = statements.filter((node) => {
    if (node.type !== 'FunctionDeclaration' || !node.id || emitter.scopes.declared.get(node.id)!.declarations === 1)
      return true;
    hoisted.push(`var ${node.id.name} = `, () => emitter.span(node, () => writeFunction(emitter, node, '')), ';');
    return false;
  });
  return { hoisted: [hoisted, namings(emitter, statements)], rest };
}

/** Parameters move into the body if evaluating them may wait, or must reject an async function's promise. */
function moveParams(emitter: Emitter, node: FunctionNode): { params: Piece[]; declarations: Piece[] } {
  const keyword = emitter.scopes.bodies.get(node)!.redeclared.length > 0 ? 'var ' : 'let ';
  const params: Piece[] = [];
  const declarations = node.params.map((param, index) => {
    const name = `${emitter.names.param}${index}`;
    // The default keeps the function's `length`.
    params.push(
      param.type === 'RestElement' ? `...${name}` : param.type === 'AssignmentPattern' ? `${name} = void 0` : name,
    );
    return [keyword, binding(emitter, param.type === 'RestElement' ? param.argument : param, name), ';'];
  });
  return { params, declarations };
}

function generatorBlock(emitter: Emitter, block: NodeOf<'BlockStatement'>, first: Piece = ''): Piece {
  const temps = emitter.declareTemps(emitter.scopes.bodies.get(block)!);
  return ['{ ', first, namings(emitter, block.body), separated(block.body, '\n'), '\n', temps, ' }'];
}

/** The generator object of a function that has more to do than return it: it is async, or its parameters may wait. */
function innerGenerator(emitter: Emitter, node: FunctionNode, block: NodeOf<'BlockStatement'>): Piece {
  const { helpers, param } = emitter.names;
  const kept = emitter.scopes.bodies.get(node)!.redeclared.join(', ');
  const usesSuper =
    emitter.source.slice(block.start, block.end).includes('super') && emitter.source[node.start] === '(';
  const parent = usesSuper ? `__proto__: ${helpers}.superOf((k) => super[k], (k, v) => { super[k] = v; }), ` : '';
  const method = [`{ ${parent}*${param}() `, generatorBlock(emitter, block, kept && `var [${kept}] = ${param};`), ' }'];
  let made: Piece = ['(', method, `).${param}.apply(this, arguments)`];
  if (kept !== '') made = [`((${param}) => `, made, `)([${kept}])`];
  return node.async ? [`${helpers}.asyncGenerator(`, made, ')'] : made;
}

/** Whether a function loses its `async` and its star. */
const isRecast = (node: FunctionNode, emitter: Emitter): boolean =>
  node.async || (node.generator && isWrapped(emitter.modeOf(emitter.scopes.bodies.get(node)!)));

function writeFunction(emitter: Emitter, node: FunctionNode, name: string): void {
  const { scopes, analysis } = emitter;
  const write = emitter.at();
  const body = scopes.bodies.get(node)!;
  const mode = emitter.modeOf(body);
  const owner = scopes.classOf(node);
  const fields =
    owner && !owner.superClass && analysis.mayWait(node.body) ? [runFields(owner, node.body, emitter), ';'] : [];
  const isSimple = node.params.every((param) => param.type === 'Identifier');
  const sites = analysis.sitesOf(body);
  const waitsEarly = mode === 'async' || fields.length > 0 || sites.some((site) => site.start < node.body.start);
  const moves = isWrapped(mode) && !isSimple && waitsEarly;
  const { params, declarations } = moves ? moveParams(emitter, node) : { params: node.params, declarations: [] };

  // A method's node starts at its parameters.
  if (node.type === 'ArrowFunctionExpression') write`(${separated(params)}) => `;
  else if (emitter.source[node.start] === '(') write`(${separated(params)}) `;
  else write`function${node.generator && !isRecast(node, emitter) ? '*' : ''} ${name}(${separated(params)}) `;

  let statements: Piece;
  if (node.body.type !== 'BlockStatement') statements = returning(emitter, node.body);
  else if (!node.generator) {
    const { hoisted, rest } = movedStatements(emitter, node.body.body);
    statements = ['{', hoisted, separated(rest, '\n'), '}'];
  } else if (isWrapped(mode)) statements = returning(emitter, innerGenerator(emitter, node, node.body));
  else {
    if (node.async) write`{ return ${innerGenerator(emitter, node, node.body)}; ${ASYNC_GENERATOR_MARK}`;
    else write`${generatorBlock(emitter, node.body)}`;
    return;
  }
  if (!isWrapped(mode)) {
    emitter.emit(node.body);
    return;
  }
  const constructs = analysis.mayBeConstructed(body) ? (owner?.superClass ? 'derived' : 'base') : undefined;
  // An exception costs more than a wrapper, so a function that is likely to wait is wrapped from the start.
  const mayHope =
    mode === 'blocking' &&
    !node.generator &&
    !owner?.superClass &&
    fields.length === 0 &&
    analysis.purpose === 'running' &&
    !sites.some((site) => analysis.isLikelyToWait(site));
  const plan = mayHope ? planResumption(node, sites, scopes, analysis) : undefined;
  if (plan !== undefined) {
    writeHopeful(emitter, node, plan, constructs);
    return;
  }
  // As arguments of the arrow, parameters stay in registers.
  const names = isSimple ? node.params.map((param) => (param as NodeOf<'Identifier'>).name) : body.redeclared;
  wrapBody(emitter, body, [fields, declarations, statements], {
    passed: moves ? [] : names,
    constructs,
    isAsync: mode === 'async',
  });
}

function isChanged(node: FunctionNode, emitter: Emitter): boolean {
  const { bodies } = emitter.scopes;
  return (
    isWrapped(emitter.modeOf(bodies.get(node)!)) ||
    (node.generator && emitter.modeOf(bodies.get(node.body)!) === 'generator')
  );
}

export const rewriteFunction: Rewrite = (node, emitter) => {
  if (isFunction(node)) {
    emitter.span(node, () =>
      isChanged(node, emitter) ? writeFunction(emitter, node, node.id?.name ?? '') : emitter.copy(node),
    );
    return true;
  }
  if (node.type === 'BlockStatement' && namings(emitter, node.body).length > 0) {
    emitter.at()`{ ${namings(emitter, node.body)}`;
    emitter.copy(node, node.start + 1);
    return true;
  }
  const isMethod = node.type === 'MethodDefinition' || (node.type === 'Property' && node.method);
  if (!isMethod || !isFunction(node.value) || !isRecast(node.value, emitter)) return false;
  const [before, modifiers] = /^(?:static )?((?:async )?\*?)/.exec(emitter.source.slice(node.start, node.key.start))!;
  emitter.printer.copy(node.start, node.start + before.length - modifiers!.length);
  emitter.copy(node, node.start + before.length);
  return true;
};
