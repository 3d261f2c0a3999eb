import { isLoop } from '../ast.ts';
import type { Rewrite } from '../emitter.ts';

/** Every loop burns fuel, so that it can be cut short. One that can wait also lets other VUs run now and then. */
export const rewriteLoop: Rewrite = (node, emitter) => {
  if (!isLoop(node)) return false;
  const { stack, helpers } = emitter.names;
  const check = emitter.analysis.mayWait(node)
    ? `if (--${stack}.fuel < 0 && ${helpers}.yieldIfLate()) { await ${stack}.waitForTurn(); ${stack}.take(); }`
    : `if (--${stack}.fuel < 0) ${helpers}.refuel();`;
  emitter.copy(node, node.start, (child) => {
    if (child === node.body) emitter.at(node.start)`{ ${check} ${child} }`;
    else emitter.emit(child);
  });
  return true;
};

/** Remembers where something that may have no stack trace, such as a string, was thrown. */
export const rewriteThrow: Rewrite = (node, emitter) => {
  if (node.type !== 'ThrowStatement') return false;
  emitter.at(node.start)`throw ${emitter.names.helpers}.throwing((${node.argument}), ${node.start});`;
  return true;
};
