import type { Step } from './path.ts';

/** `*` stands for any characters, `?` for one, and a backslash escapes. It takes quadratic time at worst. */
export function matchesPattern(text: string, pattern: string): boolean {
  const characters = [...text];
  const tokens = pattern.match(/\\.|./gsu) ?? [];
  let [at, next, star, starAt] = [0, 0, -1, 0];
  while (at < characters.length) {
    const token = tokens[next];
    if (token === '*') [star, starAt] = [next++, at];
    else if (token !== undefined && (token === '?' || token.replace(/^\\(?=.)/su, '') === characters[at]))
      [at, next] = [at + 1, next + 1];
    else if (star >= 0) [at, next] = [++starAt, star + 1];
    else return false;
  }
  return tokens.slice(next).every((token) => token === '*');
}

/** What follows a tilde turns the value into a boolean. */
const TILDE_TESTS: Record<string, (value: unknown) => boolean> = {
  '~*': (value) => value !== undefined,
  '~null': (value) => value === undefined || value === null,
  '~true': (value) =>
    typeof value === 'string' ? /^(1|t|true)$/i.test(value) : typeof value !== 'object' && Boolean(value),
  '~false': (value) => (typeof value === 'string' ? /^(0|f|false)$/i.test(value) : !value),
};

function compare<T>(left: T, operator: string, right: T): boolean {
  if (operator === '=' || operator === '==') return left === right;
  if (operator === '!=') return left !== right;
  if (operator === '<' || operator === '<=') return left < right || (operator === '<=' && left === right);
  return (operator === '>' || operator === '>=') && (left > right || (operator === '>=' && left === right));
}

/** The type of the value decides how the operand is read. */
export function satisfies(value: unknown, { operator, operand, quoted }: Step & { kind: 'query' }): boolean {
  if (operator === '') return value !== undefined;
  if (!quoted && Object.hasOwn(TILDE_TESTS, operand)) return compare(TILDE_TESTS[operand]!(value), operator, true);
  if (typeof value === 'number') return compare(value, operator, Number(operand));
  if (typeof value === 'boolean') return compare(String(value), operator, operand);
  if (typeof value !== 'string') return false;
  return operator.endsWith('%')
    ? matchesPattern(value, operand) === (operator === '%')
    : compare(value, operator, operand);
}
