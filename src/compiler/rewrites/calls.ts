import { calleeOf, isCall, type Node, staticName } from '../ast.ts';
import { type Emitter, type Rewrite, separated } from '../emitter.ts';

const LONGEST_CALLEE_TEXT = 80;

/** Where V8 reports a call or a read: at the name of the member, if there is one. */
function positionOf(node: Node): number {
  const target = isCall(node) && node.type !== 'NewExpression' ? calleeOf(node) : node;
  return target.type === 'MemberExpression' ? target.property.start : node.start;
}

/** Writes a call or a read, with a built-in swapped for its twin where the callback may wait. */
function writeAccess(node: Node, emitter: Emitter): void {
  const { helpers } = emitter.names;
  const write = emitter.at(positionOf(node));
  if (!emitter.analysis.needsTwin(node)) emitter.copy(node);
  else if (node.type !== 'CallExpression') write`(${helpers}.twin(${() => emitter.copy(node)}))`;
  else if (node.callee.type === 'MemberExpression' && node.callee.object.type !== 'Super') {
    const { object, property, computed, start, end } = node.callee;
    const key = computed ? parenthesised(property) : JSON.stringify(staticName(node.callee));
    const text = JSON.stringify(emitter.source.slice(end - start > LONGEST_CALLEE_TEXT ? property.start : start, end));
    write`(${helpers}.call((${object}), ${separated([key, text, ...node.arguments.map(parenthesised)])}))`;
  } else write`(${helpers}.twin(${node.callee}).call(this, ${separated(node.arguments.map(parenthesised))}))`;
}

const parenthesised = (node: Node) => (node.type === 'SpreadElement' ? node : ['(', node, ')']);

/** Makes a caller wait for a call, or for a getter, that has suspended. */
export const rewriteCall: Rewrite = (node, emitter) => {
  if (!isCall(node) && node.type !== 'MemberExpression') return false;
  const access = (): void => writeAccess(node, emitter);
  if (!emitter.analysis.mayWait(node)) {
    access();
    return true;
  }
  const { stack, temp } = emitter.names;
  const position = positionOf(node);
  const write = emitter.at(position);
  const mode = emitter.modeAt(node);
  if (mode === 'tail') write`(${stack}.pass(${access}, ${position}))`;
  else if (mode === 'refusing') write`(${stack}.refuse(${access}, ${position}))`;
  else
    write`(${temp} = ${access}, ${stack}.parked === null ? ${temp} : (await ${stack}.wait(${temp}, ${position}), ${stack}.take()))`;
  return true;
};
