import { invalid } from '../base/failure.ts';
import { FollowUp } from '../notify/deliver.ts';
import { type Channel, type FollowUpSettings, readRepository } from '../notify/settings.ts';
import { integer, list, oneOf } from '../options/readers.ts';
import type { Arguments, FlagTable } from './arguments.ts';
import { isOn, readFlag } from './formats.ts';

const USUAL = 'auto';

export const followUpFlags = (channels: readonly Channel[]): FlagTable<string> => [
  [
    'followUp',
    {
      flag: 'follow-up',
      value: 'CHANNELS',
      bare: USUAL,
      help: `tell people: ${channels.join(', ')} (default: by the environment)`,
    },
  ],
  ['dryRun', { flag: 'dry-run', help: 'print the follow-up instead of sending it' }],
  ['repo', { flag: 'repo', value: 'OWNER/NAME', help: 'the repository on GitHub (default: GITHUB_REPOSITORY)' }],
  ['label', { flag: 'label', value: 'NAME', repeat: 'commas', help: 'a label for issues (default: performance)' }],
  ['assignee', { flag: 'assignee', value: 'LOGIN', repeat: 'commas', help: 'who is assigned to issues' }],
];

/** Undefined unless the flags ask for one. They take precedence over `settings`. What it does is written to `stream`. */
export function followUpOf(
  { flags }: Arguments<string>,
  channels: readonly Channel[],
  settings: FollowUpSettings,
  stream: NodeJS.WriteStream,
): FollowUp | undefined {
  const [asked = USUAL, dryRun] = [flags.get('followUp'), isOn(flags.get('dryRun'))];
  if (!flags.has('followUp') && !dryRun) {
    if (['repo', 'label', 'assignee', 'pullRequest'].some((key) => flags.has(key)))
      throw invalid('A repository, label, assignee or pull request has no use without --follow-up or --dry-run.');
    return undefined;
  }
  const request = {
    channels: asked === USUAL ? settings.channels : readFlag(asked, 'follow-up', list(oneOf(channels))),
    repository: readFlag(flags.get('repo'), 'repo', readRepository) ?? settings.repository,
    labels: (flags.get('label') as string[] | undefined) ?? settings.labels,
    assignees: (flags.get('assignee') as string[] | undefined) ?? settings.assignees,
    checklist: settings.checklist,
    pullRequest: channels.includes('comment') ? readFlag(flags.get('pullRequest'), 'pull-request', integer(1)) : null,
    dryRun,
  };
  return new FollowUp(request, process.env, {
    say: (text) => void stream.write(`${text}\n`),
    warn: (message) => console.error(`warning: ${message}`),
    fail: (message) => console.error(`error: ${message}`),
  });
}
