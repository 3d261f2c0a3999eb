import { isCallee } from '../analysis/access.ts';
import { type CallNode, calleeOf, isCall, type Node, type NodeOf, staticName } from '../ast.ts';
import { type Emitter, type Piece, type Rewrite, separated } from '../emitter.ts';
import { isLowered, positionOf, quoted, waitFor } from './waiting.ts';

export const argumentList = (args: readonly Node[]): Piece[] =>
  args.map((node) => (node.type === 'SpreadElement' ? node : ['(', node, ')']));

/** What follows the object of a member: `.name` or `[key]`. */
export const accessOf = ({ property, computed }: NodeOf<'MemberExpression'>, key: Piece = property): Piece =>
  computed ? ['[', key, ']'] : ['.', property];

/** Whether a call may be `then` on a promise of Node's. */
const mayChainNativePromise = (node: Node, { analysis }: Emitter): boolean =>
  analysis.usesNode && node.type === 'CallExpression' && /^(then|catch|finally)$/.test(staticName(node.callee) ?? '');

/** A method call, cut in two because reading the method may wait too. */
function callAfterRead(call: CallNode, callee: NodeOf<'MemberExpression'>, emitter: Emitter): Piece {
  const isSuper = callee.object.type === 'Super';
  const self = isSuper ? 'this' : emitter.temp(call);
  const receiver = isSuper ? self : [`${self} = (`, callee.object, ')'];
  const method = waitFor(emitter, callee, [isSuper ? 'super' : self, accessOf(callee)]);
  const args =
    call.type === 'TaggedTemplateExpression' ? [['...((...all) => all)', call.quasi]] : argumentList(call.arguments);
  return [`${emitter.names.helpers}.call(`, separated([receiver, method, quoted(emitter, callee), ...args]), ')'];
}

function callSuspendable(call: NodeOf<'CallExpression'>, callee: NodeOf<'MemberExpression'>, emitter: Emitter): Piece {
  const { helpers } = emitter.names;
  const rest = [quoted(emitter, callee), ...argumentList(call.arguments)];
  if (callee.object.type === 'Super') return [`${helpers}.call(this, `, separated([callee, ...rest]), ')'];
  const key = callee.computed ? ['(', callee.property, ')'] : JSON.stringify(staticName(callee));
  return [`${helpers}.invoke((`, callee.object, '), ', separated([key, ...rest]), ')'];
}

/** A call whose arguments first pass through a helper, because the callee could not wait for what it does with them. */
function callWithPrepared(
  call: NodeOf<'CallExpression' | 'NewExpression'>,
  helper: string,
  count: number,
  emitter: Emitter,
): Piece {
  return () =>
    emitter.copy(call, call.start, (child) => {
      const index = call.arguments.indexOf(child as never);
      if (index < 0 || index >= count || child.type === 'SpreadElement') emitter.emit(child);
      else emitter.at(child.start)`${waitFor(emitter, call, [`${emitter.names.helpers}.${helper}((`, child, '))'])}`;
    });
}

function callOf(call: CallNode, emitter: Emitter): Piece | undefined {
  const { analysis } = emitter;
  const callee = calleeOf(call);
  if (callee.type === 'MemberExpression' && call.type !== 'NewExpression' && !emitter.substitutes.has(callee)) {
    const isModule = analysis.values.of(callee).kind === 'export';
    if (!isModule && isLowered(callee, emitter)) return callAfterRead(call, callee, emitter);
    const replaced = analysis.needsSuspendable(call) || mayChainNativePromise(call, emitter);
    if (replaced && call.type === 'CallExpression') return callSuspendable(call, callee, emitter);
  }
  if (call.type === 'TaggedTemplateExpression' || !isLowered(call, emitter)) return undefined;
  if (analysis.fillsCollection(call)) return callWithPrepared(call, 'drained', 1, emitter);
  const readsParams = analysis.hasWaitingGetters && analysis.callsBlockingExport(call);
  return readsParams ? callWithPrepared(call, 'plainData', Number.POSITIVE_INFINITY, emitter) : undefined;
}

/** Makes a caller wait for a call, or for a getter, that has suspended. A built-in that could not is swapped for its suspendable version. */
export const rewriteCall: Rewrite = (node, emitter) => {
  if (!isCall(node) && node.type !== 'MemberExpression') return false;
  const { analysis, scopes } = emitter;
  if (emitter.unbracketed.has(node)) return false;
  if (node.type === 'MemberExpression' && (isCallee(node, scopes) || scopes.isWritten(node))) return false;
  const changed = isCall(node) ? callOf(node, emitter) : undefined;
  const readsSuspendable = !isCall(node) && analysis.needsSuspendable(node);
  if (changed === undefined && !readsSuspendable && !analysis.mayWait(node)) return false;

  let work = changed ?? (() => emitter.copy(node));
  if (analysis.mayWait(node)) work = waitFor(emitter, node, work);
  emitter.at(positionOf(node))`(${readsSuspendable ? [`${emitter.names.helpers}.suspendable(`, work, ')'] : work})`;
  return true;
};
