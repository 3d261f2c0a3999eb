import { matchingMethod } from '../analysis/matches.ts';
import { type Node, staticName } from '../ast.ts';
import type { Emitter, Rewrite } from '../emitter.ts';

/** Shows the runtime an object that all VUs may share, before the script changes it. */
export const rewritePatch: Rewrite = (node, emitter, otherwise) => {
  if (!emitter.analysis.patches.isTarget(node)) return false;
  emitter.at(node.start)`(${emitter.names.helpers}.patching((${otherwise})))`;
  return true;
};

/** The class of a value may be one of the runtime's that no module exports, such as that of a response. */
export const rewriteReflection: Rewrite = (node, emitter, otherwise) => {
  if (!emitter.analysis.patches.isReflected(node)) return false;
  emitter.at(node.start)`(${emitter.names.helpers}.reflected(${otherwise}))`;
  return true;
};

/** In a script that reads `RegExp.$1`, tells the runtime which matches are the script's. */
export const rewriteMatch: Rewrite = (node, emitter, otherwise) => {
  if (!emitter.analysis.readsLastMatch) return false;
  const isChain = node.type === 'ChainExpression';
  if (!isChain && isInChain(node, emitter)) return false;
  const method = emitter.analysis.isDirectEval(node) ? 'eval' : matchingMethod(isChain ? node.expression : node);
  if (method === undefined) return false;
  const { helpers } = emitter.names;
  // These two may go on matching after they have returned.
  const end = method === 'matchAll' || method === 'eval' ? '' : `${helpers}.endMatch`;
  emitter.at(node.start)`(${helpers}.beginMatch(), ${end}(${otherwise}))`;
  return true;
};

function isInChain(node: Node, emitter: Emitter): boolean {
  const parent = emitter.scopes.parents.get(node)!;
  const isLink =
    (parent.type === 'MemberExpression' && parent.object === node) ||
    (parent.type === 'CallExpression' && parent.callee === node);
  return parent.type === 'ChainExpression' || (isLink && isInChain(parent, emitter));
}

/** An async function is compiled into an ordinary one. Whoever asks for its prototype gets that of a real one. */
export const rewriteAsyncPrototype: Rewrite = (node, emitter, otherwise) => {
  const { values } = emitter.analysis;
  const call = emitter.scopes.parents.get(node);
  if (call?.type !== 'CallExpression' || call.arguments[0] !== node || call.callee.type !== 'MemberExpression')
    return false;
  if (staticName(call.callee) !== 'getPrototypeOf' || values.globalOf(call.callee.object) === undefined) return false;
  const value = values.of(node);
  if (value.kind !== 'function' || !value.node.async) return false;
  emitter.at(node.start)`(${otherwise}, async function${value.node.generator ? '*' : ''} () {})`;
  return true;
};

/** Code that is made at run time is not compiled, so it cannot wait. It does get the VU's globals. */
export const rewriteDynamicCode: Rewrite = (node, emitter) => {
  const { helpers, globals, stack } = emitter.names;
  if (emitter.analysis.isDirectEval(node)) {
    emitter.at(node.start)`(${stack}.refuse(${() => emitter.copy(node)}, ${node.start}))`;
    return true;
  }
  if (
    node.type !== 'Identifier' ||
    !emitter.scopes.references.has(node) ||
    emitter.analysis.values.globalOf(node) !== node.name
  )
    return false;
  const parent = emitter.scopes.parents.get(node)!;
  const isCalled = (parent.type === 'CallExpression' || parent.type === 'NewExpression') && parent.callee === node;
  const isIndirect = node.name === 'eval' && parent.type === 'SequenceExpression';
  if (!isIndirect && !(node.name === 'Function' && isCalled)) return false;
  emitter.at(node.start)`(${helpers}.${isIndirect ? 'evalIn' : 'functionIn'}(${globals}))`;
  return true;
};
