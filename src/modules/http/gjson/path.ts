/** One component of a GJSON path. `piped` says that a `|` stands before it, which ends a mapping over an array. */
export type Step = { piped: boolean } & (
  | { kind: 'key'; key: string; pattern: string | undefined }
  | { kind: 'each' }
  | { kind: 'query'; all: boolean; path: Step[]; operator: string; operand: string; quoted: boolean }
  | { kind: 'modifier'; name: string; argument: string }
  | { kind: 'multi'; object: boolean; items: { name: string; path: Step[] }[] }
  | { kind: 'literal'; text: string }
);

const MAX_NESTING = 50;

/** The first of `characters` at or after `from` that stands outside brackets, strings and escapes; else the length. */
function findOutside(text: string, characters: string, from = 0): number {
  let depth = 0;
  for (let at = from; at < text.length; at++) {
    const character = text[at]!;
    if (depth === 0 && characters.includes(character)) return at;
    if (character === '\\') at++;
    else if (character === '"') for (at++; at < text.length && text[at] !== '"'; at++) at += Number(text[at] === '\\');
    else if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character) && depth > 0) depth--;
  }
  return text.length;
}

function endOfStep(path: string, start: number): number {
  const rest = path.slice(start);
  if (/^![-\d]/.test(rest)) return start + /^![-+\d.eE]*/.exec(rest)![0].length;
  if (/^(#[([]|[@![{])/.test(rest)) return findOutside(path, '.|', start);
  // In a plain key, brackets and quotes are characters like any other.
  return start + /^(?:\\.?|[^.|\\])*/s.exec(rest)![0].length;
}

function unquote(text: string): string {
  try {
    return String(JSON.parse(text));
  } catch {
    return text.slice(1, -1);
  }
}

function parseStep(text: string, piped: boolean, depth: number): Step {
  if (text === '#') return { piped, kind: 'each' };
  if (text.startsWith('!') && /^!(true|false|null|[-\d"[{])/.test(text))
    return { piped, kind: 'literal', text: text.slice(1) };

  const query = /^#[([](.*)[)\]](#?)$/s.exec(text);
  if (query) {
    const condition = query[1]!;
    const at = findOutside(condition, '=!<>%');
    const operator = /^(?:==?|!=|!%|[<>]=?|%)?/.exec(condition.slice(at))![0];
    const operand = condition.slice(at + operator.length).trim();
    const quoted = operand.length >= 2 && operand.startsWith('"') && operand.endsWith('"');
    const left = condition.slice(0, at).trim();
    const path = left === '' ? [] : parsePath(left, depth + 1);
    return {
      piped,
      kind: 'query',
      all: query[2] === '#',
      path,
      operator,
      operand: quoted ? unquote(operand) : operand,
      quoted,
    };
  }

  if (/^(\[.*\]|\{.*\})$/s.test(text)) {
    const items: { name: string; path: Step[] }[] = [];
    const inner = text.slice(1, -1);
    for (let start = 0; start < inner.length; ) {
      const end = findOutside(inner, ',', start);
      const [, label, source] = /^(?:("(?:\\.|[^"\\])*"|\w+):)?(.*)$/s.exec(inner.slice(start, end).trim())!;
      const path = parsePath(source!, depth + 1);
      const last = path.at(-1);
      const name = label?.startsWith('"') ? unquote(label) : (label ?? (last?.kind === 'key' ? last.key : '_'));
      items.push({ name, path });
      start = end + 1;
    }
    return { piped, kind: 'multi', object: text.startsWith('{'), items };
  }

  const modifier =
    /^@(reverse|ugly|pretty|this|valid|flatten|join|keys|values|tostr|fromstr|group|dig)(?::(.*))?$/s.exec(text);
  if (modifier) return { piped, kind: 'modifier', name: modifier[1]!, argument: modifier[2] ?? '' };

  const hasWildcard = /[*?]/.test(text.replace(/\\./gs, ''));
  return { piped, kind: 'key', key: text.replace(/\\(.)/gs, '$1'), pattern: hasWildcard ? text : undefined };
}

/** Any text is a path; one that makes no sense selects nothing. */
export function parsePath(path: string, depth = 0): Step[] {
  if (depth > MAX_NESTING) throw new RangeError(`A JSON path may nest ${MAX_NESTING} levels at the most.`);
  const steps: Step[] = [];
  for (let start = 0; start <= path.length; ) {
    const end = endOfStep(path, start);
    steps.push(parseStep(path.slice(start, end), path[start - 1] === '|', depth));
    start = end + 1;
  }
  return steps;
}
