/** Zero-width spaces and soft hyphens are not seen on a page. */
const squeeze = (text) =>
  text
    .replace(/[\u200b\u00ad]/g, '')
    .trim()
    .replace(/\s+/g, ' ');

function textMatches(text, expected, { ignoreCase } = {}, inPart = false) {
  if (text === null) return false;
  if (expected instanceof RegExp) {
    const flags = expected.flags.replace(/[giy]/g, '');
    return new RegExp(expected, (ignoreCase ?? expected.ignoreCase) ? `${flags}i` : flags).test(text);
  }
  const [seen, wanted] = [text, expected].map((each) => squeeze(ignoreCase ? each.toLowerCase() : each));
  return inPart ? seen.includes(wanted) : seen === wanted;
}

const state = (word, opposite, read, wanted = true) => ({
  operands: 0,
  read,
  holds: (value) => value === wanted,
  rows: ({ value, negated }) => ({ Expected: negated ? opposite : word, Received: value === wanted ? word : opposite }),
});

const compared = ({ value }, expected) => ({ Expected: expected, Received: value });

function attributeRows({ value, negated }, name, expected) {
  const wanted = expected === undefined ? 'be present' : `have value '${expected}'`;
  const found = expected === undefined ? 'was present' : `had value '${value}'`;
  return {
    Expected: `Attribute '${name}' to ${negated ? 'not ' : ''}${wanted}`,
    Received: `Attribute '${name}' ${value === null ? 'was not present' : found}`,
  };
}

const textOf = (locator, { useInnerText, timeout }) =>
  useInnerText ? locator.innerText({ timeout }) : locator.textContent({ timeout });

const text = (inPart) => ({
  operands: 1,
  rows: compared,
  read: async (locator, options, expected) =>
    Array.isArray(expected)
      ? Promise.all((await locator.all()).map((each) => textOf(each, options)))
      : textOf(locator, options),
  holds(value, options, expected) {
    if (!Array.isArray(expected)) return textMatches(value, expected, options, inPart);
    const matches = (each, index) => textMatches(each, expected[index], options, inPart);
    return value.length === expected.length && value.every(matches);
  },
});

const isOrMatches = (value, expected) =>
  expected instanceof RegExp ? textMatches(value, expected) : value === expected;

/** Each reads something of a locator or a page, and judges it. `operands` counts the arguments before the options. */
export const PAGE_MATCHERS = {
  toBeVisible: state('visible', 'hidden', (locator) => locator.isVisible()),
  toBeHidden: state('hidden', 'visible', (locator) => locator.isVisible(), false),
  toBeChecked: state('checked', 'unchecked', (locator, { timeout }) => locator.isChecked({ timeout })),
  toBeEnabled: state('enabled', 'disabled', (locator, { timeout }) => locator.isEnabled({ timeout })),
  toBeDisabled: state('disabled', 'enabled', (locator, { timeout }) => locator.isEnabled({ timeout }), false),
  toBeEditable: state('editable', 'uneditable', (locator, { timeout }) => locator.isEditable({ timeout })),
  toBeEmpty: state('empty', 'not empty', (locator, { timeout }) =>
    locator.inputValue({ timeout }).then(
      (value) => value === '',
      // Only a form control has a value.
      async () => ((await locator.textContent({ timeout })) ?? '').trim() === '',
    ),
  ),
  toHaveText: text(false),
  toContainText: text(true),
  toHaveTitle: {
    operands: 1,
    rows: compared,
    read: (page) => page.title(),
    holds: (title, options, expected) => textMatches(title, expected, options),
  },
  toHaveValue: {
    operands: 1,
    rows: compared,
    read: (locator, { timeout }) => locator.inputValue({ timeout }),
    holds: (value, _, expected) => isOrMatches(value, expected),
  },
  toHaveAttribute: {
    operands: 2,
    rows: attributeRows,
    read: (locator, { timeout }, name) => locator.getAttribute(name, { timeout }),
    holds: (value, _, _name, expected) => (expected === undefined ? value !== null : isOrMatches(value, expected)),
  },
};
