import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, loadwright, ROOT } from '../support/cli.js';
import { startDemo } from '../support/demo.js';

const { url } = await startDemo();

/** A page's code blocks, with the demo API's usual address replaced by that of the one that is running. */
function blocksOf(page) {
  const text = readFileSync(join(ROOT, page), 'utf8').replaceAll('http://127.0.0.1:3456', url);
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(([, language, code]) => ({ language, code }));
}

test("the tutorial's commands end as it says, with its scripts", async () => {
  const cwd = folderWith();
  const exitCodes = [];
  for (const { language, code } of blocksOf('docs/tutorial.md')) {
    if (language === 'js') writeFileSync(join(cwd, /^\/\/ (\S+)/.exec(code)[1]), code);
    const commands = language === 'sh' ? code.matchAll(/^loadwright (?!demo)([^#\n]*)(?:# exits with (\d+))?/gm) : [];
    for (const [line, words, exitCode = 0] of commands) {
      const { code, stderr } = await loadwright(words.trim().split(/ +/), { cwd });
      expect(code, `${line}\n${stderr}`).toBe(Number(exitCode));
      exitCodes.push(code);
    }
  }
  expect(exitCodes.filter((code) => code === 99)).toHaveLength(2);
  expect(readFileSync(join(cwd, 'report.html'), 'utf8')).toContain('shop.js');
  expect(readFileSync(join(cwd, 'results.xml'), 'utf8')).toContain('<testsuite');
});

test("the README's script prints the lines that the README shows", async () => {
  const blocks = blocksOf('README.md');
  const script = blocks.find(({ language }) => language === 'js').code;
  const { code, stdout } = await loadwright(['run', '--quiet', 'script.js'], { files: { 'script.js': script } });
  const labels = (text) => text.split('\n').flatMap((line) => /^\s*([^\d.=]*[^\d.=\s])/.exec(line)?.[1] ?? []);
  const shown = labels(blocks.find(({ language }) => language === 'text').code);
  expect(code).toBe(0);
  expect(shown.length).toBeGreaterThan(5);
  expect(labels(stdout)).toEqual(expect.arrayContaining(shown));
});
