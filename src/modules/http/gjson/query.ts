import { Cache } from '../../../base/cache.ts';
import { matchesPattern, satisfies } from './conditions.ts';
import { parsePath, type Step } from './path.ts';
import { routeOf, scanJson, type Turn, UNDECIDED } from './scan.ts';

type JsonObject = Record<string, unknown>;

export const isContainer = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isObject = (value: unknown): value is JsonObject => isContainer(value) && !Array.isArray(value);
const exists = (value: unknown): boolean => value !== undefined;

function parseOrNothing(text: unknown): unknown {
  try {
    return JSON.parse(text as string);
  } catch {
    return undefined;
  }
}

function dig(value: unknown, path: Step[]): unknown[] {
  const below = isContainer(value) ? Object.values(value).flatMap((child) => dig(child, path)) : [];
  return [evaluate(value, path, 0), ...below].filter(exists);
}

/** An object of arrays becomes an array of objects. */
function group(value: JsonObject): JsonObject[] {
  const columns = Object.entries(value).filter((entry): entry is [string, unknown[]] => Array.isArray(entry[1]));
  return Array.from({ length: Math.max(0, ...columns.map(([, column]) => column.length)) }, (_, row) =>
    Object.fromEntries(columns.flatMap(([key, column]) => (row < column.length ? [[key, column[row]]] : []))),
  );
}

function modify(value: unknown, name: string, argument: string): unknown {
  switch (name) {
    case 'reverse':
      if (Array.isArray(value)) return value.toReversed();
      return isObject(value) ? Object.fromEntries(Object.entries(value).reverse()) : value;
    case 'flatten':
      return Array.isArray(value)
        ? value.flat(/"deep"\s*:\s*true/.test(argument) ? Number.POSITIVE_INFINITY : 1)
        : value;
    case 'join':
      return Array.isArray(value) ? Object.fromEntries(value.filter(isObject).flatMap(Object.entries)) : value;
    case 'keys':
      return isObject(value) ? Object.keys(value) : [value].flat().map(() => null);
    case 'values':
      return isContainer(value) ? Object.values(value) : [value];
    case 'tostr':
      return JSON.stringify(value);
    case 'fromstr':
      return typeof value === 'string' ? parseOrNothing(value) : value;
    case 'group':
      return isObject(value) ? group(value) : undefined;
    case 'dig':
      return dig(value, parsePath(argument));
    default:
      // The rest only change how the text is laid out.
      return value;
  }
}

/** Applies the steps up to the next pipe to each item, and those after it to the list of results. */
function mapOver(items: unknown[], steps: Step[], from: number): unknown {
  const pipe = steps.findIndex((step, index) => index >= from && step.piped);
  const end = pipe < 0 ? steps.length : pipe;
  const each = steps.slice(from, end);
  return evaluate(items.map((item) => evaluate(item, each, 0)).filter(exists), steps, end);
}

function evaluate(value: unknown, steps: Step[], at: number): unknown {
  const step = steps[at];
  if (step === undefined || value === undefined) return value;
  const rest = (next: unknown): unknown => evaluate(next, steps, at + 1);

  switch (step.kind) {
    case 'key': {
      const { key, pattern } = step;
      if (Array.isArray(value)) return /^\d+$/.test(key) ? rest(value[Number(key)]) : undefined;
      if (!isObject(value)) return undefined;
      if (pattern === undefined) return Object.hasOwn(value, key) ? rest(value[key]) : undefined;
      const matching = Object.keys(value).filter((name) => matchesPattern(name, pattern));
      return matching.map((name) => rest(value[name])).find(exists);
    }
    case 'each':
      if (!Array.isArray(value)) return isObject(value) ? rest(value['#']) : undefined;
      return (steps[at + 1]?.piped ?? true) ? rest(value.length) : mapOver(value, steps, at + 1);
    case 'query': {
      if (!Array.isArray(value)) return undefined;
      const matches = (item: unknown): boolean => satisfies(evaluate(item, step.path, 0), step);
      return step.all ? mapOver(value.filter(matches), steps, at + 1) : rest(value.find(matches));
    }
    case 'multi': {
      const found = step.items
        .map(({ name, path }) => [name, evaluate(value, path, 0)])
        .filter(([, item]) => exists(item));
      return rest(step.object ? Object.fromEntries(found) : found.map(([, item]) => item));
    }
    case 'modifier':
      return rest(modify(value, step.name, step.argument));
    case 'literal':
      return rest(parseOrNothing(step.text));
  }
}

interface Path {
  steps: Step[];
  route: Turn[] | undefined;
}

const parsed = new Cache<Path>(500);

function pathOf(text: string): Path {
  const known = parsed.get(text);
  if (known !== undefined) return known;
  const steps = parsePath(text);
  return parsed.remember(text, { steps, route: routeOf(steps) });
}

/** Selects from parsed JSON by a GJSON path. Undefined if nothing is there. */
export const queryJson = (root: unknown, path: string): unknown => evaluate(root, pathOf(path).steps, 0);

/** The same from JSON text, or `UNDECIDED` if it takes a parse. */
export function queryJsonText(text: string, path: string): unknown {
  const { route } = pathOf(path);
  return route === undefined ? UNDECIDED : scanJson(text, route);
}
