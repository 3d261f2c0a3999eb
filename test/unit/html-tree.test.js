import { selectAll } from 'css-select';
import fc from 'fast-check';
import { parse, serialize, serializeOuter } from 'parse5';
import { adapter } from 'parse5-htmlparser2-tree-adapter';
import { expect, test } from 'vitest';
import { descendants, innerHtml, matcher, parse as ourParse, outerHtml } from '../../src/modules/html/dom.ts';

// The reference is the tree that the two libraries are made for.
const treeAdapter = { ...adapter, setTemplateContent() {}, getTemplateContent: (template) => template };

const NAMES = 'a b i p div br li ul table tr td select option form input svg template body html script'.split(' ');
const name = fc.constantFrom(...NAMES);
const attributes = fc.subarray([' id=x', ' class="u v"', " name='n&amp;'", ' checked', ' href=/h', ' id=y']);
const soup = fc
  .array(
    fc.oneof(
      fc.tuple(name, attributes).map(([tag, list]) => `<${tag}${list.join('')}>`),
      name.map((tag) => `</${tag}>`),
      fc.constantFrom('text', ' ', '\n', '&lt;', '<!--c-->', '<!doctype html>', '<svg><a xlink:href=z>'),
    ),
    { maxLength: 60, size: 'max' },
  )
  .map((parts) => parts.join(''));

const SELECTORS = [
  ...['*', 'a', '#x', '.u.v', '[name^=n]', '[href]', 'p b', 'div > *', 'a + *', 'b ~ i', ':empty', ':root', ':checked'],
  ...[':first-child', ':last-of-type', ':nth-child(2n)', ':has(b)', ':has(> i)', ':has(+ p)', ':not(a, b)'],
  ':icontains(TEXT)',
];

test('any tag soup gives the tree and the matches of the reference', () => {
  fc.assert(
    fc.property(soup, (page) => {
      const [ours, theirs] = [ourParse(page), parse(page, { treeAdapter })];
      expect(innerHtml(ours)).toBe(serialize(theirs, { treeAdapter }));
      for (const selector of SELECTORS) {
        const expected = selectAll(selector, theirs, { relativeSelector: false });
        expect(descendants(ours, matcher(selector)).map(outerHtml), selector).toEqual(
          expected.map((tag) => serializeOuter(tag, { treeAdapter })),
        );
      }
    }),
    { numRuns: 150 },
  );
});
