import { shorten } from '../render/format.ts';
import { markdownText } from '../render/markdown.ts';
import { bodyOf, markerOf, type Post, upsertComment } from './comment.ts';
import type { GitHub } from './github.ts';
import { GitHubError } from './github-answers.ts';

const AS_OF = /<!-- as of (\S+) -->/;

/** Something that needs a person. There is one open issue at most for each key. Times are ISO 8601, in UTC. */
export interface Matter {
  key: string;
  title: string;
  /** One sentence of plain text. */
  summary: string;
  markdown: string;
  checklist: readonly string[];
  /** When its newest part began. An issue that was written since then has told of it, even if it is closed by now. */
  since: string;
  /** The time of the latest data. */
  asOf: string;
}

/** That a matter is over, which closes its issue. */
export type Relief = Pick<Matter, 'key' | 'summary' | 'asOf'>;

export interface IssueSettings {
  repository: string;
  labels: readonly string[];
  assignees: readonly string[];
}

interface Issue extends Post {
  number: number;
  title: string;
  labels: { name: string }[];
  assignees: { login: string }[];
  pull_request?: unknown;
}

/** Boxes that are ticked in the `earlier` body stay so. */
export function issueText({ checklist, markdown, asOf }: Matter, earlier = ''): string {
  const ticked = new Set([...earlier.matchAll(/^- \[x\] (.*?)\r?$/gim)].map(([, item]) => item));
  const boxes = checklist.map(markdownText).map((item) => `- [${ticked.has(item) ? 'x' : ' '}] ${item}`);
  const [opening, ...rest] = markdown.split('\n\n');
  return [`<!-- as of ${asOf} -->\n${opening}`, boxes.join('\n'), ...rest].filter(Boolean).join('\n\n');
}

const asOfIn = ({ body }: Issue): string => AS_OF.exec(body!)?.[1] ?? '';

/** The issues of one repository. Its methods return what they have done, as a sentence. */
export class Issues {
  private readonly github: GitHub;
  private readonly settings: IssueSettings;
  private readonly path: string;

  constructor(github: GitHub, settings: IssueSettings) {
    this.github = github;
    this.settings = settings;
    this.path = `/repos/${settings.repository}/issues`;
  }

  raise(matter: Matter): Promise<string> {
    const { key, since } = matter;
    return this.github.retrying(async () => {
      const open = await this.find(key, 'state=open');
      if (open !== undefined) return this.update(open, matter);
      const closed = await this.find(key, `state=closed&since=${since.replace(/\.\d+/, '')}`);
      if (closed !== undefined && asOfIn(closed) >= since)
        return `Left ${closed.html_url} closed: it has told of this.`;
      return this.create(matter, this.settings.assignees);
    });
  }

  /** Undefined if there is no such issue, or it knows of later data. */
  async close({ key, summary, asOf }: Relief): Promise<string | undefined> {
    const open = await this.find(key, 'state=open');
    if (open === undefined || asOfIn(open) >= asOf) return undefined;
    await this.comment(open, asOf, summary);
    await this.github.request('PATCH', `${this.path}/${open.number}`, { state: 'closed', state_reason: 'completed' });
    return `Closed ${open.html_url}.`;
  }

  /** The newest. Labels can be edited and the search lags, so neither is relied on. */
  private async find(key: string, query: string): Promise<Issue | undefined> {
    for await (const issue of this.github.list<Issue>(`${this.path}?${query}`)) {
      const isMarked = issue.pull_request === undefined && issue.body?.startsWith(markerOf(key));
      if (isMarked && (await this.github.isAuthorOf(issue))) return issue;
    }
    return undefined;
  }

  private comment({ number }: Issue, time: string, text: string): Promise<unknown> {
    return upsertComment(this.github, { repository: this.settings.repository, number, key: time }, markdownText(text));
  }

  private async update(issue: Issue, matter: Matter): Promise<string> {
    const body = bodyOf(matter.key, issueText(matter, issue.body!));
    if (body === issue.body!.replaceAll('\r\n', '\n') || asOfIn(issue) > matter.asOf)
      return `${issue.html_url} is up to date.`;
    // An edit notifies nobody.
    if (matter.since > asOfIn(issue)) await this.comment(issue, matter.since, matter.summary);
    await this.github.request('PATCH', `${this.path}/${issue.number}`, { title: shorten(matter.title, 200), body });
    return `Updated ${issue.html_url}.`;
  }

  private async create(matter: Matter, assignees: readonly string[]): Promise<string> {
    const fields = {
      title: shorten(matter.title, 200),
      body: bodyOf(matter.key, issueText(matter)),
      labels: this.settings.labels,
      assignees,
    };
    try {
      const issue = await this.github.request<Issue>('POST', this.path, fields);
      const has = [...issue.labels.map(({ name }) => name), ...issue.assignees.map(({ login }) => login)].map((name) =>
        name.toLowerCase(),
      );
      const dropped = [...this.settings.labels, ...this.settings.assignees].filter(
        (name) => !has.includes(name.toLowerCase()),
      );
      const without =
        dropped.length > 0
          ? `, but GitHub would not add ${dropped.join(', ')}: check the spelling, and who has access`
          : '';
      return `Opened ${issue.html_url}${without}.`;
    } catch (error) {
      // Someone who has left the team must cost neither the issue nor its other assignees.
      const refused =
        error instanceof GitHubError ? error.fields.filter(({ name }) => name.startsWith('assignee')) : [];
      if (refused.length === 0 || assignees.length === 0) throw error;
      const others = assignees.filter((login) => !refused.some(({ value }) => [value].flat().includes(login)));
      return this.create(matter, others.length < assignees.length ? others : []);
    }
  }
}
