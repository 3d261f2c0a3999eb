const isObject = (value) => typeof value === 'object' && value !== null;

const tagOf = (value) => Object.prototype.toString.call(value);

/** An object's class does not matter. */
function isEqual(a, b, parents = []) {
  if (a === b || Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b) || tagOf(a) !== tagOf(b)) return false;
  if (parents.some(([left, right]) => left === a && right === b)) return true;
  const same = (left, right) => isEqual(left, right, [...parents, [a, b]]);
  if (a instanceof Date) return Object.is(a.getTime(), b.getTime());
  if (a instanceof RegExp || a instanceof Error || a instanceof URL) return String(a) === String(b);
  if (a instanceof ArrayBuffer) return Buffer.from(a).equals(Buffer.from(b));
  if (a instanceof Set || a instanceof Map) {
    const covers = (one, other) => [...one].every((item) => [...other].some((each) => same(item, each)));
    return a.size === b.size && covers(a, b) && covers(b, a);
  }
  if (Array.isArray(a) && a.length !== b.length) return false;
  const keys = Object.keys(a);
  return keys.length === Object.keys(b).length && keys.every((key) => Object.hasOwn(b, key) && same(a[key], b[key]));
}

/** A value of the wrong kind must fail under `.not` too. */
function refuse(matcher, kinds, value) {
  throw new TypeError(`${matcher} is only supported for ${kinds}, but got ${value === null ? 'null' : typeof value}.`);
}

const itemsOf = (value, matcher, kinds) =>
  Array.isArray(value) || value instanceof Set ? [...value] : refuse(matcher, kinds, value);

function hasProperty(object, path, expected) {
  let value = isObject(object) ? object : refuse('toHaveProperty', 'objects', object);
  const keys = Array.isArray(path) ? path : path.match(/(?<=\[)[^\]]*(?=\])|[^.[\]]+/g);
  if (keys === null) return false;
  for (const key of keys) {
    if (!isObject(value) || !Object.hasOwn(value, key)) return false;
    value = value[key];
  }
  return expected === undefined || isEqual(value, expected);
}

/** The precision counts the digits of the larger number, and not decimal places. */
const toleranceOf = (a, b, precision) => 10 ** -precision * Math.max(Math.abs(a), Math.abs(b));

const state = (holds) => ({
  holds,
  parameters: '',
  rows: ({ value }) => ({ Received: typeof value === 'string' ? JSON.stringify(value) : value }),
});

const comparison = (holds, sign) => ({
  holds,
  rows: ({ value }, expected) => ({ Expected: sign ? `${sign} ${expected}` : expected, Received: value }),
});

const containment = (verb, holds) => ({
  holds,
  rows({ value, negated }, item) {
    const kind = value instanceof Set ? 'set' : Array.isArray(value) ? 'array' : 'string';
    return { [`Expected ${negated ? 'not ' : ''}to ${verb}`]: item, [`Received ${kind}`]: value };
  },
});

/** `holds` takes the value and the arguments of the call. `rows` gives the lines of a message, by their labels. */
export const VALUE_MATCHERS = {
  toBe: comparison((value, expected) => Object.is(value, expected)),
  toEqual: comparison((value, expected) => isEqual(value, expected)),
  toBeGreaterThan: comparison((value, limit) => value > limit, '>'),
  toBeGreaterThanOrEqual: comparison((value, limit) => value >= limit, '>='),
  toBeLessThan: comparison((value, limit) => value < limit, '<'),
  toBeLessThanOrEqual: comparison((value, limit) => value <= limit, '<='),
  toBeDefined: state((value) => value !== undefined),
  toBeUndefined: state((value) => value === undefined),
  toBeNull: state((value) => value === null),
  toBeNaN: state((value) => Number.isNaN(Number(value))),
  toBeTruthy: state((value) => Boolean(value)),
  toBeFalsy: state((value) => !value),
  toContain: containment('contain', (value, item) =>
    (typeof value === 'string' ? value : itemsOf(value, 'toContain', 'strings, arrays, and sets')).includes(item),
  ),
  toContainEqual: containment('contain equal', (value, item) =>
    itemsOf(value, 'toContainEqual', 'arrays and sets').some((each) => isEqual(each, item)),
  ),
  toBeCloseTo: {
    holds: (value, expected, precision = 2) =>
      value === expected || Math.abs(value - expected) < toleranceOf(value, expected, precision),
    parameters: 'expected, precision',
    rows: ({ value }, expected, precision = 2) => ({
      'Expected precision': precision,
      'Expected difference': `< ${toleranceOf(value, expected, precision)}`,
      'Received difference': Math.abs(value - expected),
    }),
  },
  toBeInstanceOf: {
    holds: (value, type) => value instanceof type,
    rows: ({ value }, type) => ({
      'Expected constructor': type.name,
      'Received constructor': value?.constructor?.name,
    }),
  },
  toHaveLength: {
    holds: (value, length) => value?.length === length,
    rows: ({ value }, length) => ({
      'Expected length': length,
      'Received length': value?.length,
      'Received array': value,
    }),
  },
  toHaveProperty: {
    holds: hasProperty,
    parameters: 'keyPath, expected?',
    rows: ({ value, negated }, path, expected) => ({
      'Property path': path,
      [`Expected property ${negated ? 'not ' : ''}to ${expected === undefined ? 'exist' : 'equal'}`]:
        expected === undefined ? '' : expected,
      'Received object': value,
    }),
  },
};
