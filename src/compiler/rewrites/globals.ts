import { LANGUAGE_GLOBALS } from '../../program/global-names.ts';
import type { Node, NodeOf } from '../ast.ts';
import type { Emitter, Rewrite } from '../emitter.ts';

function isOwnGlobal(node: Node, { scopes, analysis }: Emitter): node is NodeOf<'Identifier'> {
  if (node.type !== 'Identifier' || !scopes.references.has(node) || scopes.references.get(node) !== undefined)
    return false;
  return !LANGUAGE_GLOBALS.has(node.name) || analysis.values.assignedGlobals.has(node.name);
}

const isOwnTimer = (name: string, { isBesideClients, analysis }: Emitter): boolean =>
  isBesideClients && /^set(Timeout|Interval|Immediate)$/.test(name) && !analysis.values.assignedGlobals.has(name);

/** Turns a global variable into a property of the VU's own `globalThis`. */
export const rewriteGlobal: Rewrite = (node, emitter) => {
  if (node.type === 'Property' && node.shorthand) {
    const variable = node.value.type === 'AssignmentPattern' ? node.value.left : node.value;
    if (!isOwnGlobal(variable, emitter)) return false;
    emitter.at(node.start)`${variable.name}: ${node.value}`;
    return true;
  }
  if (!isOwnGlobal(node, emitter)) return false;

  const { globals, helpers } = emitter.names;
  const parent = emitter.scopes.parents.get(node)!;
  const plain = `${globals}.${node.name}`;
  const checked = `${helpers}.declared(${globals}, ${JSON.stringify(node.name)}).${node.name}`;
  let text = `(${plain} ?? ${checked})`;
  if (parent.type === 'UnaryExpression' && parent.operator === 'typeof') text = plain;
  else if (isOwnTimer(node.name, emitter)) text = `${helpers}.ownTimers.${node.name}`;
  else if (emitter.scopes.isWritten(node)) {
    const alsoReads =
      parent.type === 'UpdateExpression' || (parent.type === 'AssignmentExpression' && parent.operator !== '=');
    text = alsoReads ? checked : plain;
  }
  emitter.printer.write(text, node.start);
  return true;
};
