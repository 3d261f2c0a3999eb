import { expect, test } from 'vitest';
import { findExamples } from '../../conformance/docs-examples/examples.js';
import { folderWith } from '../support/cli.js';

const block = (language, code, indent = '') =>
  [`\`\`\`${language}`, ...code.split('\n'), '```', ''].map((line) => indent + line).join('\n');

test("each complete script of k6's docs is an example once, and every other block is counted", () => {
  const script = 'export default () => {};';
  const named = `export const options = { scenarios: { a: { exec: 'a' } } };\nexport function a() {}`;
  const versioned = `import 'k6/browser'; // {{< param "JSLIB_AWS_VERSION" >}}\n${script}`;
  const { examples, leftOut } = findExamples(
    folderWith({
      'a.md': [block('js', "exec: 'a',"), block('bash', script), block('javascript', script)].join('\n'),
      'b/c.md': [block('js', script), block('typescript', named, '   '), block('js', versioned)].join('\n'),
      'release-notes/v1.md': block('js', `// old\n${script}`),
    }),
  );
  expect(examples).toEqual([
    { id: 'a#2', file: 'script.js', code: `${script}\n`, usesBrowser: false },
    { id: 'b/c#2', file: 'script.ts', code: `${named}\n`, usesBrowser: false },
    { id: 'b/c#3', file: 'script.js', code: `import 'k6/browser'; // 0.14.0\n${script}\n`, usesBrowser: true },
  ]);
  expect(Object.values(leftOut)).toEqual([1, 1, 1]);
});
