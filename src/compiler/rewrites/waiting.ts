import { calleeOf, isAnonymous, isCall, type Node } from '../ast.ts';
import { type Emitter, isWrapped, type Piece } from '../emitter.ts';

const MAX_QUOTE_LENGTH = 80;

/** Where V8 reports a call or a read: at the name of the member, if there is one. */
export function positionOf(node: Node): number {
  const target = isCall(node) && node.type !== 'NewExpression' ? calleeOf(node) : node;
  return target.type === 'MemberExpression' ? target.property.start : node.start;
}

/** Whether a site may wait, and stands where it can. Only then is a construct taken apart into steps. */
export function isLowered(site: Node, emitter: Emitter): boolean {
  if (!emitter.analysis.mayWait(site)) return false;
  const mode = emitter.modeAt(site);
  return isWrapped(mode) || mode === 'generator';
}

/** An expression with the true result of `work`, which may suspend. `site` says where it stands. */
export function waitFor(emitter: Emitter, site: Node, work: Piece, mode = emitter.modeAt(site)): Piece {
  const { stack, temp } = emitter.names;
  const position = positionOf(site);
  const write = emitter.at(position);
  if (mode === 'tail') return () => write`(${stack}.pass(${work}, ${position}))`;
  if (mode === 'refusing' || mode === 'plain') return () => write`(${stack}.refuse(${work}, ${position}))`;
  const number = emitter.resumptions.get(emitter.scopes.owners.get(site)!)?.numbers.get(site);
  const { site: next } = emitter.names;
  if (mode === 'hopeful')
    return () =>
      write`(${temp} = ${work}, ${stack}.parked === null ? ${temp} : (${next} = ${number!}, ${stack}.bail()))`;
  const started =
    number === undefined ? [temp, ' = ', work] : [`${next} === ${number} ? ${next} = 0 : ${temp} = `, work];
  const waiting = mode === 'generator' ? `yield ${stack}.pause` : `await ${stack}.wait`;
  return () =>
    write`(${started}, ${stack}.parked === null ? ${temp} : (${waiting}(${temp}, ${position}), ${stack}.take()))`;
}

/** Waits for the setter that an assignment just before it may have run. */
export const waitForSetter = (emitter: Emitter, site: Node): Piece =>
  waitFor(emitter, site, `${emitter.names.stack}.suspended`);

/** The script's own `await`. */
export function awaiting(emitter: Emitter, site: Node, value: Piece): Piece {
  const { stack, helpers, frame } = emitter.names;
  const write = emitter.at(site.start);
  if (emitter.modeAt(site) === 'generator') return () => write`(yield ${helpers}.instruction("await", (${value})))`;
  return () => write`(await ${frame}.await((${value})), ${stack}.take())`;
}

/** A string literal with a node's source, for an error message. */
export function quoted({ source }: Emitter, node: Node): string {
  const start =
    node.end - node.start > MAX_QUOTE_LENGTH && node.type === 'MemberExpression' ? node.property.start : node.start;
  return JSON.stringify(source.slice(start, Math.min(node.end, start + MAX_QUOTE_LENGTH)));
}

/** A value that has moved, with the name that an anonymous function would have taken where it stood. */
export function named(value: Node, name: string | undefined): Piece {
  return isAnonymous(value) ? underName(value, name ?? '') : ['(', value, ')'];
}

export function underName(value: Piece, name: string): Piece {
  const key = JSON.stringify(name);
  return [`({ ${name === '__proto__' ? `[${key}]` : key}: `, value, ` }[${key}])`];
}
