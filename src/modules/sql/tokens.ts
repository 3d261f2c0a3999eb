import type { DriverName } from './driver.ts';

export type TokenKind = 'space' | 'comment' | 'literal' | 'placeholder' | 'word' | 'sign';

export interface Token {
  kind: TokenKind;
  text: string;
}

const KINDS: TokenKind[] = ['space', 'comment', 'literal', 'placeholder', 'word', 'sign'];

/** In each of these, what is left open runs to the end of the text. */
const plain = (quote: string): string => `(?:${quote}[^${quote}]*${quote}?)+`;
const escaping = (quote: string): string => String.raw`(?:${quote}[^${quote}\\]*(?:\\.?[^${quote}\\]*)*${quote}?)+`;
const NUMBER = String.raw`(?:\d|\.\d)(?:[eE][+-]\d|[\w.])*`;
const WORD = String.raw`[\w\u0080-\uffff][\w$\u0080-\uffff]*`;
const COMMENT = String.raw`--[^\n]*|/\*.*?(?:\*/|$)`;

const pattern = (comment: string, literal: string, placeholder: string, quoted: string): RegExp =>
  new RegExp(String.raw`(\s+)|(${comment})|(${literal}|${NUMBER})|(${placeholder})|(${quoted}|${WORD})|(.)`, 'gsy');

const PATTERNS: Record<DriverName, RegExp> = {
  postgres: pattern(
    COMMENT,
    String.raw`[eE]${escaping("'")}|[bBxX]?${plain("'")}|\$(?<tag>[a-zA-Z_]\w*|)\$.*?(?:\$\k<tag>\$|$)`,
    String.raw`\$\d+`,
    plain('"'),
  ),
  mysql: pattern(
    String.raw`#[^\n]*|(?!--\S)(?:${COMMENT})`,
    `[bBxX]?${escaping("'")}|${escaping('"')}`,
    String.raw`\?`,
    plain('`'),
  ),
  sqlite3: pattern(
    COMMENT,
    `[xX]?${plain("'")}`,
    String.raw`\?\d*|[$:@]\w+`,
    String.raw`${plain('"')}|${plain('`')}|\[[^\]]*\]?`,
  ),
};

/** Tells a statement's values from its words, and nothing more. The texts of the tokens add up to `text`. */
export function* tokensOf(text: string, driver: DriverName): Generator<Token> {
  for (const match of text.matchAll(PATTERNS[driver])) {
    // PostgreSQL's pattern has one more group, for the tag of a dollar quote.
    const groups = match.length > KINDS.length + 1 ? match.toSpliced(4, 1) : match;
    yield { kind: KINDS[groups.indexOf(match[0], 1) - 1]!, text: match[0] };
  }
}
