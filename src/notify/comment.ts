import type { GitHub } from './github.ts';

/** GitHub refuses a body of more than 65,536 characters. */
const MAX_BODY_LENGTH = 60_000;

/** An issue or a comment. */
export interface Post {
  id: number;
  html_url: string;
  body: string | null;
  user: { login: string; type: string } | null;
}

export interface Posted {
  action: 'created' | 'updated' | 'unchanged';
  url: string;
}

/** The invisible first line by which a post is found again. */
export const markerOf = (key: string): string =>
  `<!-- loadwright:${key.replace(/[^\w.:/ ]/gu, (character) => `%${character.codePointAt(0)!.toString(16)};`)} -->`;

export function bodyOf(key: string, markdown: string): string {
  const cut = markdown.lastIndexOf('\n', MAX_BODY_LENGTH);
  const kept = markdown.slice(0, cut > 0 ? cut : MAX_BODY_LENGTH);
  const fence = (kept.match(/^```/gm)?.length ?? 0) % 2 === 1 ? '\n```' : '';
  const text = markdown.length > MAX_BODY_LENGTH ? `${kept}${fence}\n\nThe rest is too long for GitHub.` : markdown;
  return `${markerOf(key)}\n${text.trimEnd()}`;
}

/** Keeps one comment for each key on a pull request or an issue. `repository` is `owner/name`. */
export function upsertComment(
  github: GitHub,
  { repository, number, key }: { repository: string; number: number; key: string },
  markdown: string,
): Promise<Posted> {
  const body = bodyOf(key, markdown);
  const issues = `/repos/${repository}/issues`;
  return github.retrying(async () => {
    for await (const comment of github.list<Post>(`${issues}/${number}/comments`)) {
      if (!comment.body?.startsWith(markerOf(key)) || !(await github.isAuthorOf(comment))) continue;
      if (comment.body === body) return { action: 'unchanged', url: comment.html_url };
      await github.request('PATCH', `${issues}/comments/${comment.id}`, { body });
      return { action: 'updated', url: comment.html_url };
    }
    return {
      action: 'created',
      url: (await github.request<Post>('POST', `${issues}/${number}/comments`, { body })).html_url,
    };
  });
}
