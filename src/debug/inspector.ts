import { redactBody } from '../base/redaction.ts';
import { formatBytes, formatTime } from '../render/format.ts';
import { htmlHead, htmlText } from '../render/html.ts';
import { MAX_TRACED_LENGTH, type TracedCheck } from '../runtime/trace.ts';
import { SCRIPT, STYLE } from './inspector-assets.ts';
import { groupsOf, type Message, messagesOf, problemsOf, totalsLine } from './messages.ts';
import { type Entry, hasFailed, isException, type RequestEntry, type Transcript } from './transcript.ts';

export interface Inspected {
  script: string;
  transcript: Transcript;
  /** Why the run has failed, or null. */
  reason: string | null;
  showsCredentials: boolean;
}

const element = (tag: string, kind: string, html: string): string => `<${tag} class="${kind}">${html}</${tag}>`;
const span = (kind: string, text: string): string => element('span', kind, htmlText(text));
const block = (kind: string, text: string): string =>
  text === '' ? '' : element('pre', kind, text.replace(/[^\t\n]+/g, htmlText));
const mark = (passed: boolean): string => span(passed ? 'mark good' : 'mark bad', passed ? '✓' : '✗');

function messageHtml(title: string, { start, headers, body, remark }: Message): string {
  const fields = headers.map(([name, value]) => `${span('name', `${name}:`)} ${htmlText(value)}`);
  const head = element('pre', 'head', [span('start', start), ...fields].join('\n'));
  return `<div><h4>${title}</h4>${head}${block('body', body)}${remark && element('p', 'muted', htmlText(`(${remark})`))}</div>`;
}

const checkHtml = ({ name, passed, site }: TracedCheck): string =>
  `<li>${mark(passed)} ${htmlText(name)} ${span('muted', site.place)}${passed ? '' : block('code', site.detail)}</li>`;

function requestHtml(request: RequestEntry): [summary: string, details: string] {
  const { label, url, status, duration, failed, checks, site, http } = request;
  const passed = checks.filter((check) => check.passed).length;
  const summary = [
    span('method', label),
    span('what', url),
    span(failed ? 'cell bad' : 'cell good', status || (failed ? 'none' : 'ok')),
    span('cell', duration === null ? '' : formatTime(duration)),
    span('cell minor', typeof http?.responseBytes === 'number' ? formatBytes(http.responseBytes) : ''),
    span(
      passed < checks.length ? 'cell minor bad' : 'cell minor',
      checks.length === 0 ? '' : `${passed}/${checks.length} ✓`,
    ),
  ];
  const [sent, received] = http === undefined ? [] : messagesOf(http, MAX_TRACED_LENGTH * 2);
  const phases = (http?.phases ?? []).map(([name, ms]) => `${name.replace('_', ' ')} ${formatTime(ms)}`);
  const details = [
    ...problemsOf(request).map((text) => element('p', 'problem', htmlText(text))),
    checks.length === 0 ? '' : `<ul>${checks.map(checkHtml).join('')}</ul>`,
    sent
      ? element('div', 'pair', messageHtml('Request', sent) + (received ? messageHtml('Response', received) : ''))
      : '',
    element('p', 'muted', htmlText([site.place, ...phases].filter(Boolean).join(' · '))),
    failed ? block('code', site.detail) : '',
  ];
  return [summary.join(''), details.join('')];
}

function partsOf(entry: Entry, showsCredentials: boolean): [summary: string, details: string] {
  if (entry.kind === 'request') return requestHtml(entry);
  if (entry.kind === 'check') {
    const about = entry.about && element('p', 'muted', htmlText(`About ${entry.about.label} ${entry.about.url}`));
    return [span('method', 'check') + span('what', entry.name), (about ?? '') + block('code', entry.site.detail)];
  }
  const { level, detail = '' } = entry.log;
  // A terminal shows what the script printed as it is, but a file is passed on.
  const whole = entry.log.message.slice(0, MAX_TRACED_LENGTH);
  const message = showsCredentials ? whole : redactBody(whole);
  const summary =
    span('method', level === 'info' ? 'log' : level) + span('what', message.split('\n')[0]!.slice(0, 300));
  return [summary, block('body', message) + block('code', detail)];
}

function sectionsHtml({ transcript, showsCredentials }: Inspected): string {
  const sections: { title: string; stage: string; items: string[] }[] = [];
  const firstFailure = transcript.entries.find(hasFailed);
  for (const entry of transcript.entries) {
    const { stage } = entry;
    const last = sections.at(-1);
    const groups = entry.kind === 'log' ? [] : groupsOf(entry.group).filter((name, at) => at > 0 || name !== stage);
    const title = entry.kind === 'log' && last?.stage === stage ? last.title : [stage || 'init', ...groups].join(' › ');
    if (last?.title !== title) sections.push({ title, stage, items: [] });
    const [summary, details] = partsOf(entry, showsCredentials);
    const failed = hasFailed(entry);
    const sign = entry.kind === 'log' && !isException(entry.log) ? span('mark muted', '·') : mark(!failed);
    const opening = `<details class="entry${failed ? ' failed' : ''}"${entry === firstFailure ? ' open' : ''}>`;
    sections
      .at(-1)!
      .items.push(`${opening}<summary>${sign}${summary}</summary>${element('div', 'inside', details)}</details>`);
  }
  return sections
    .map(({ title, items }) => `<section><h2>${htmlText(title)}</h2>\n${items.join('\n')}</section>`)
    .join('\n');
}

/** One file that shows every exchange of a debug run. Only its search needs JavaScript. */
export function inspectorHtml(inspected: Inspected): string {
  const { script, transcript, reason, showsCredentials } = inspected;
  const { unkept } = transcript.totals;
  const notes = [
    showsCredentials && 'Credentials are not redacted in this file.',
    unkept > 0 && `The last ${unkept} entries did not fit in this file.`,
  ].flatMap((text) => (text ? [element('p', 'problem', text)] : []));
  return `${htmlHead({ title: `${script} · Loadwright debug`, style: STYLE, script: SCRIPT })}
<body>
<header>
<h1>${htmlText(script)} ${span(reason === null ? 'good' : 'bad', reason === null ? 'passed' : `failed: ${reason}`)}</h1>
<p class="muted">${htmlText(totalsLine(transcript))}</p>${notes.join('')}
</header>
<nav>
<input id="search" type="search" placeholder="Search URLs, headers, bodies and checks  ( / )" aria-label="Search">
<label><input id="failures" type="checkbox"> Failures only</label>
<span id="count" class="muted" role="status"></span>
</nav>
<main>
${sectionsHtml(inspected)}
</main>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
