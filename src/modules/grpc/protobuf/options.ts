/** A comment, a string, a word or a mark. */
const TOKEN = /\/\/.*|\/\*[\s\S]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|\w+|\S/g;

/** The options that change how a message is encoded, or whether it is valid. */
const NEEDED = /^(json_name|packed|allow_alias|features(\.\w+)?)$/;

interface Token {
  text: string;
  start: number;
}

/** Where the option that starts at `from` ends: at the first of `ends` outside brackets. */
function endOf(tokens: readonly Token[], from: number, ends: string): number {
  let depth = 0;
  for (let at = from; at < tokens.length; at++) {
    const { text } = tokens[at]!;
    if (depth === 0 && ends.includes(text)) return at;
    if ('{[('.includes(text)) depth++;
    else if ('}])'.includes(text) && --depth < 0) break;
  }
  return -1;
}

/** Whether it has the form `name = value`, with one value, so that a missing semicolon is still reported. */
function isWhole(value: readonly string[]): boolean {
  if (value[0] === '{') return value.at(-1) === '}';
  return value.length > 0 && !value.includes('=') && !value.includes('{');
}

/**
 * Puts a trivial option in the place of each that no call needs, and keeps the line numbers. Their values are in protobuf's
 * text format, of which the parser knows only a part.
 */
export function withoutUnusedOptions(source: string): string {
  const tokens = [...source.matchAll(TOKEN)]
    .filter(([text]) => !/^\/[/*]/.test(text))
    .map((match): Token => ({ text: match[0], start: match.index }));
  let [result, copied] = ['', 0];
  let isInList = false;
  for (let at = 0; at < tokens.length; at++) {
    const { text } = tokens[at]!;
    isInList = text === '[' || (isInList && text === ',');
    if (!isInList && !(text === 'option' && ';{}'.includes(tokens[at - 1]?.text ?? ';'))) continue;
    const end = endOf(tokens, at + 1, isInList ? ',]' : ';');
    if (end < 0) break;
    const words = tokens.slice(at + 1, end).map((token) => token.text);
    const equals = words.indexOf('=');
    if (equals > 0 && !NEEDED.test(words.slice(0, equals).join('')) && isWhole(words.slice(equals + 1))) {
      const [from, to] = [tokens[at + 1]!.start, tokens[end]!.start];
      result += `${source.slice(copied, from)} (unused) = 0${source.slice(from, to).replace(/[^\n]+/g, '')}`;
      copied = to;
    }
    at = end - 1;
  }
  return result + source.slice(copied);
}
