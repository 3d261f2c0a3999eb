import { inspect } from 'node:util';

const HUES = ['Black', 'Red', 'Green', 'Yellow', 'Blue', 'Magenta', 'Cyan', 'White'];
const COLORS = Object.fromEntries([
  ...HUES.flatMap((hue, index) => [
    [hue.toLowerCase(), 30 + index],
    [`bright${hue}`, 90 + index],
  ]),
  ['darkGrey', 90],
  ['reset', 0],
]);

export const colorize = (text, color) => `\x1b[${COLORS[color]}m${text}\x1b[0m`;

const isPlain = (value) => Array.isArray(value) || value?.constructor === Object;

/** Text as it is, data as JSON, and the rest as Node prints it. */
export function show(value) {
  if (typeof value === 'string') return value;
  try {
    if (isPlain(value)) return JSON.stringify(value);
  } catch {
    // It holds a cycle or a BigInt.
  }
  return inspect(value, { depth: 4, breakLength: Number.POSITIVE_INFINITY });
}

/** The first place in a stack that is in the user's code. */
function placeOf({ stack }) {
  const [, at, file, line] = /^ +at (?!.*jslib:)(?:.*\()?((?:.*\/)?(.*?):(\d+):\d+)\)?$/m.exec(stack) ?? [];
  return { at: at ?? 'unknown location', file, line };
}

function pretty(paragraphs) {
  const width = Math.max(...paragraphs.flat().map(([label]) => label.length));
  const texts = paragraphs.map((rows) => rows.map(([label, text]) => `${label.padStart(width)}: ${text}`).join('\n'));
  return `\n\n${texts.join('\n\n')}\n\n`;
}

const inline = (paragraphs) =>
  paragraphs
    .flat()
    .map(([label, text]) => `${label.toLowerCase().replaceAll(' ', '_')}=${text.includes(' ') ? `"${text}"` : text}`)
    .join(' ');

/** `rows` has the values by their labels, and `origin` is an error made where the matcher was called. */
export function messageOf(headline, rows, origin, settings) {
  const { at, file, line } = placeOf(origin);
  const paint = (label, value) => {
    const color = label.startsWith('Expected') ? 'green' : label.startsWith('Received') ? 'red' : 'darkGrey';
    return settings.colorize ? colorize(show(value), color) : show(value);
  };
  const paragraphs = [{ Error: headline, At: at }, rows, { Filename: file, Line: line }].map((paragraph) =>
    Object.entries(paragraph).map(([label, value]) => [label, paint(label, value)]),
  );
  return settings.display === 'inline' ? inline(paragraphs) : pretty(paragraphs);
}
