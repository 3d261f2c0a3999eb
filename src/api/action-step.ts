// What all steps of action.yml share. Their inputs come as variables, so no shell ever reads them.
import { appendFileSync, readFileSync } from 'node:fs';
import { invalid } from '../base/failure.ts';
import { posixCommands } from '../convert/shell-words.ts';

const { env } = process;

export const input = (name: string): string => env[`INPUT_${name.toUpperCase().replaceAll('-', '_')}`]?.trim() ?? '';

export function annotate(level: 'warning' | 'error', message: string): void {
  console.log(`::${level} title=Loadwright::${message.replace(/[%\r\n]/g, encodeURIComponent)}`);
}

export const warn = (message: string): void => annotate('warning', message);

export function append(file: string | undefined, text: string): void {
  if (file) appendFileSync(file, text);
}

export function wordsOf(args: string): string[] {
  const commands = posixCommands(args.replace(/\r/g, ''), 'args', (name) => {
    if (env[name] === undefined) throw invalid(`args: the variable ${name} is not set.`);
    return env[name];
  });
  return commands.flat();
}

/** What has started the workflow, as far as the action reads it. */
export interface WorkflowEvent {
  pull_request?: { number?: number; base?: { sha?: string }; head?: { sha?: string } };
  merge_group?: { base_sha?: string };
  before?: string;
}

export const workflowEvent = (): WorkflowEvent =>
  env.GITHUB_EVENT_PATH ? JSON.parse(readFileSync(env.GITHUB_EVENT_PATH, 'utf8')) : {};

export function scriptInput(): string {
  if (input('script') === '') throw invalid('The input "script" is missing. Give the path of a script, or a URL.');
  return input('script');
}
