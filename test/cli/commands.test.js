import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.ts';
import { COMMANDS } from '../../src/cli/commands/index.ts';
import { posixCommands } from '../../src/convert/shell-words.ts';
import { folderWith, loadwright, run } from '../support/cli.js';
import { homeIn } from '../support/home.js';
import { systemProgram } from '../support/system.js';

test.for(Object.keys(COMMANDS))('%s has a usage, and examples whose flags it takes', async (name, { expect }) => {
  const { usage, examples, flags } = await COMMANDS[name].load();
  expect(usage).toMatch(new RegExp(`^loadwright ${name}\\b`));
  const calls = examples
    .flatMap((example) => posixCommands(example, name, (variable) => variable))
    .filter((words) => words.includes('loadwright'))
    .map((words) => words.slice(words.indexOf('loadwright') + 1));
  expect(calls.map(([command]) => command)).toContain(name);
  for (const [command, ...argv] of calls) parseArguments(argv, (await COMMANDS[command].load()).flags, command);
  const spellings = flags.flatMap(([, { flag, short }]) => [flag, short].filter(Boolean));
  expect(spellings.filter((each, index) => spellings.indexOf(each) !== index)).toEqual([]);
});

test.concurrent('the help lists the commands, and shows the examples of each', async ({ expect }) => {
  const { stdout } = await loadwright(['--help']);
  for (const name of Object.keys(COMMANDS)) expect(stdout).toMatch(new RegExp(`^  ${name}  +\\w`, 'm'));
  expect((await loadwright(['help', 'new'])).stdout).toContain('Examples:\n  loadwright new\n');
});

test.concurrent("k6's other commands work, or say what to do", async ({ expect }) => {
  const json = async (args, options) => JSON.parse((await loadwright([...args, '--json'], options)).stdout);
  expect(await json(['version'])).toMatchObject({ version: expect.stringMatching(/^v\d+\./), os: process.platform });
  const files = { 'a.js': "import 'k6/http'; export { default } from './b.js';", 'b.js': 'export default () => {};' };
  expect((await json(['deps', 'a.js'], { files })).imports).toEqual([
    expect.stringMatching(/^file:.*a\.js$/),
    expect.stringMatching(/^file:.*b\.js$/),
    'k6/http',
  ]);
  const features = (await json(['features'])).map(({ feature }) => feature);
  expect(await run('export default () => {};', { args: [`--features=${features}`] })).toMatchObject({
    code: 0,
    stderr: '',
  });
  expect((await loadwright(['convert', 'a.har'])).stderr).toContain('loadwright new --from');
});

/** How each shell is made to print its choices for the words of a line. */
const ASK = {
  bash: (words) =>
    `source c; COMP_WORDS=(${words.join(' ')}); COMP_CWORD=${words.length - 1}; _loadwright; printf '%s\\n' "\${COMPREPLY[@]}"`,
  // Its completion system needs a terminal, so what takes the choices is replaced.
  zsh: (
    words,
  ) => `compdef() {}; _files() {}; compadd() { print -rl -- \${(P)2} }; _describe() { compadd $@ }; source ./c
    words=(${words.join(' ')}); CURRENT=${words.length}; PREFIX=${words.at(-1)}; _loadwright`,
  fish: (words) => `source c; complete -C '${words.join(' ')}'`,
};

for (const [shell, ask] of Object.entries(ASK)) {
  const program = systemProgram(shell);
  test.skipIf(!program).concurrent(`${shell} completes commands, actions and flags`, async ({ expect }) => {
    const cwd = folderWith({ c: (await loadwright(['completion', shell])).stdout });
    const choices = async (...words) => {
      const env = { PATH: process.env.PATH, ...homeIn(cwd) };
      const { stdout, stderr } = await promisify(execFile)(program, ['-c', ask(['loadwright', ...words])], {
        cwd,
        env,
      });
      expect(stderr).toBe('');
      return stdout.match(/^[\w-]+/gm);
    };
    expect(await choices('ca')).toContain('capacity');
    expect(await choices('history', 'pr')).toContain('prune');
    const flags = await choices('new', '--');
    expect([flags.includes('--from'), flags.includes('--vus')]).toEqual([true, false]);
  });
}
