import { ExitCode, invalid } from '../../base/failure.ts';
import { suggestion } from '../../base/suggest.ts';
import type { FlagSpec } from '../arguments.ts';
import type { Command } from '../command.ts';
import { COMMANDS } from './index.ts';

interface Entry {
  name: string;
  summary: string;
  /** The words that may follow the command, such as `prune` after `history`. */
  actions: string[];
  flags: { flag: string; short?: string; takesValue: boolean; help: string }[];
}

async function entryOf([name, { summary, load }]: [string, (typeof COMMANDS)[string]]): Promise<Entry> {
  const { usage, flags } = await load();
  // A usage line has its operands in capitals, so what is in lower case is typed as it stands.
  const words = new Set(usage.match(/(?<![\w.-])[a-z][a-z-]*(?![\w.])/g));
  const shown: FlagSpec[] = [
    ...flags.map(([, spec]) => spec),
    { flag: 'help', short: 'h', help: 'show flags and examples' },
  ];
  return {
    name,
    summary,
    actions: [...words].filter((word) => !['loadwright', name, 'flags'].includes(word)),
    flags: shown.flatMap(({ flag, short, value, bare, help }) =>
      flag && help ? [{ flag, short, takesValue: value !== undefined && bare === undefined, help }] : [],
    ),
  };
}

const posixQuoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
const fishQuoted = (text: string): string => `'${text.replace(/['\\]/g, '\\$&')}'`;
const powerShellQuoted = (text: string): string => `'${text.replace(/['‘’]/g, '$&$&')}'`;

/** It keeps to bash 3.2, which macOS has. Where it offers nothing, bash offers files. */
const bash = (entries: Entry[]): string => `_loadwright() {
  local word=\${COMP_WORDS[COMP_CWORD]} flags= actions=
  case \${COMP_WORDS[1]} in
${entries
  .map(({ name, flags, actions }) => {
    const names = flags.map(({ flag }) => `--${flag}`);
    return `    ${name}) flags='${names.join(' ')}' actions='${actions.join(' ')}' ;;`;
  })
  .join('\n')}
  esac
  COMPREPLY=()
  if [[ $COMP_CWORD -eq 1 ]]; then
    COMPREPLY=($(compgen -W '${entries.map(({ name }) => name).join(' ')}' -- "$word"))
  elif [[ $word == -* ]]; then
    COMPREPLY=($(compgen -W "$flags" -- "$word"))
  elif [[ $COMP_CWORD -eq 2 ]]; then
    COMPREPLY=($(compgen -W "$actions" -- "$word"))
  fi
}
complete -o default -F _loadwright loadwright`;

const zsh = (entries: Entry[]): string => `#compdef loadwright
_loadwright() {
  local -a choices actions
  if (( CURRENT == 2 )); then
    choices=(${entries.map(({ name, summary }) => posixQuoted(`${name}:${summary}`)).join(' ')})
    _describe command choices
    return
  fi
  case $words[2] in
${entries
  .map(({ name, flags, actions }) => {
    const choices = flags.map(({ flag, help }) => posixQuoted(`--${flag}:${help}`));
    return `    ${name}) choices=(${choices.join(' ')}) actions=(${actions.join(' ')}) ;;`;
  })
  .join('\n')}
  esac
  if [[ $PREFIX == -* ]]; then
    _describe flag choices
  else
    (( CURRENT == 3 )) && compadd -a actions || _files
  fi
}
if [[ $funcstack[1] == _loadwright ]]; then _loadwright "$@"; else compdef _loadwright loadwright; fi`;

const fish = (entries: Entry[]): string =>
  [
    'function __loadwright_in\n  set -l words (commandline -opc)\n  test "$words[2]" = $argv[1]\nend',
    ...entries.flatMap(({ name, summary, actions, flags }) => {
      const within = `complete -c loadwright -n '__loadwright_in ${name}'`;
      return [
        `complete -c loadwright -f -n __fish_use_subcommand -a ${name} -d ${fishQuoted(summary)}`,
        ...(actions.length > 0 ? [`${within} -a '${actions.join(' ')}'`] : []),
        ...flags.map(
          ({ flag, short, takesValue, help }) =>
            `${within} -l ${flag}${short ? ` -s ${short}` : ''}${takesValue ? ' -r' : ''} -d ${fishQuoted(help)}`,
        ),
      ];
    }),
  ].join('\n');

function powershell(entries: Entry[]): string {
  const table = (pairs: string[][]): string =>
    `@{ ${pairs.map((pair) => pair.map(powerShellQuoted).join(' = ')).join('; ')} }`;
  const cases = entries.map(({ name, flags, actions }) => {
    const pairs = [...actions.map((word) => [word, word]), ...flags.map(({ flag, help }) => [`--${flag}`, help])];
    return `      '${name}' { ${table(pairs)} }`;
  });
  return `Register-ArgumentCompleter -Native -CommandName loadwright -ScriptBlock {
  param($word, $ast, $cursor)
  $before = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor })
  $choices = if ($before.Count -le 1) {
    ${table(entries.map(({ name, summary }) => [name, summary]))}
  } else {
    switch ($before[1].Extent.Text) {
${cases.join('\n')}
      default { @{} }
    }
  }
  $choices.Keys | Sort-Object | Where-Object {
    $_.StartsWith($word) -and ($word.StartsWith('-') -or ($before.Count -le 2 -and -not $_.StartsWith('-')))
  } | ForEach-Object { [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $choices[$_]) }
}`;
}

const SHELLS = new Map(Object.entries({ bash, zsh, fish, powershell }));

export const completionCommand: Command = {
  usage: `loadwright completion ${[...SHELLS.keys()].join('|')}`,
  flags: [],
  examples: [
    'loadwright completion bash > ~/.local/share/bash-completion/completions/loadwright',
    'loadwright completion zsh > "$fpath[1]/_loadwright"',
    'loadwright completion fish > ~/.config/fish/completions/loadwright.fish',
    'loadwright completion powershell >> $PROFILE',
  ],

  async run({ operands }) {
    const write = SHELLS.get(operands.join(' '));
    if (write === undefined)
      throw invalid(`completion needs the name of one shell.${suggestion(operands.join(' '), [...SHELLS.keys()])}`);
    console.log(write(await Promise.all(Object.entries(COMMANDS).map(entryOf))));
    return ExitCode.passed;
  },
};
