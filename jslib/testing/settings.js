const DEFAULTS = { timeout: 5000, interval: 100, soft: false, softMode: 'fail', colorize: false, display: 'pretty' };

function refuse(variable, wanted) {
  throw new Error(`${variable} must be ${wanted}, but is "${__ENV[variable]}".`);
}

const milliseconds = (text, variable) =>
  Number.isFinite(Number(text)) && Number(text) >= 0 ? Number(text) : refuse(variable, 'a number of milliseconds');

const oneOf =
  (...words) =>
  (text, variable) =>
    words.includes(text) ? text : refuse(variable, words.join(' or '));

const VARIABLES = [
  ['timeout', 'K6_TESTING_TIMEOUT', milliseconds],
  ['interval', 'K6_TESTING_INTERVAL', milliseconds],
  ['display', 'K6_TESTING_DISPLAY', oneOf('inline', 'pretty')],
  ['softMode', 'K6_TESTING_SOFT_MODE', oneOf('throw', 'fail')],
  ['colorize', 'K6_TESTING_COLORIZE', (text) => text !== 'false'],
];

/** The environment wins over the script. */
export function settingsFrom(given) {
  const settings = { ...DEFAULTS, ...given };
  for (const [key, variable, read] of VARIABLES)
    if (__ENV[variable]) settings[key] = read(__ENV[variable].toLowerCase(), variable);
  return settings;
}
