import { expected, list, oneOf, type Reader, record, scalar, text } from '../options/readers.ts';

export const CHANNELS = ['issue', 'comment', 'slack'] as const;
export type Channel = (typeof CHANNELS)[number];

/** The key `followUp` of a suite's file. Whatever is left out follows from the environment, or has a default. */
export interface FollowUpSettings {
  channels?: Channel[];
  /** As `owner/name`. */
  repository?: string;
  labels?: string[];
  assignees?: string[];
  checklist?: string[];
}

export const readRepository: Reader<string> = (value, path) => {
  const name = text(value, path).trim();
  if (/^[\w-]+\/(?!\.\.?$)[\w.-]+$/.test(name)) return name;
  throw expected(path, 'a repository as owner/name', value);
};

export const readFollowUp = record<FollowUpSettings>({
  channels: [list(oneOf(CHANNELS)), undefined],
  repository: [readRepository, undefined],
  labels: [list(scalar), undefined],
  assignees: [list(scalar), undefined],
  checklist: [list(scalar), undefined],
});
