import type { ComponentChildren } from 'preact';
import type { Status } from '../src/report/page/view.ts';

export type Format = (value: number) => string;

export const shown = (value: number | null | undefined, format: Format): string =>
  value === null || value === undefined ? '–' : format(value);

export const capitalized = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
export const date: Format = (epoch) => DATE.format(epoch);

export type Tone = 'good' | 'bad' | 'warn' | 'live' | 'plain';

const STATUS_TONES: Record<Status, Tone> = {
  running: 'live',
  passed: 'good',
  failed: 'bad',
  incomplete: 'warn',
  imported: 'plain',
};

const GLYPHS: Record<Tone, string> = {
  good: 'M6 10.4l2.8 2.8L14 7.4',
  bad: 'M6.8 6.8l6.4 6.4m0-6.4l-6.4 6.4',
  warn: 'M10 5.5v5.2m0 3.5v.1',
  live: 'M8.2 7l4.6 3-4.6 3z',
  plain: 'M6.5 10h7',
};

/** Each tone has a shape as well as a colour. */
export const Mark = ({ tone, label }: { tone: Tone; label: string }) => (
  <svg class={`mark ${tone}`} viewBox="0 0 20 20" role="img" aria-label={label}>
    <circle cx="10" cy="10" r="10" />
    <path d={GLYPHS[tone]} />
  </svg>
);

interface Judged {
  status: Status;
  doubts: string[];
}

/** How a run's verdict is shown. */
export const standingOf = ({ status, doubts }: Judged): { tone: Tone; title: string } =>
  status === 'passed' && doubts.length > 0
    ? { tone: 'warn', title: 'Passed with doubts' }
    : { tone: STATUS_TONES[status], title: capitalized(status) };

export const Badge = ({ run }: { run: Judged }) => (
  <span class={`badge ${standingOf(run).tone}`} title={run.doubts.join(', ') || undefined}>
    {standingOf(run).title}
  </span>
);

interface SectionProps {
  id: string;
  title: string;
  note?: ComponentChildren;
  children: ComponentChildren;
}

export const Section = ({ id, title, note, children }: SectionProps) => (
  <section id={id}>
    <header>
      <h2>{title}</h2>
      {note && <p class="aside">{note}</p>}
    </header>
    {children}
  </section>
);

export const Empty = ({ children }: { children: ComponentChildren }) => <div class="card empty">{children}</div>;

export const Heading = ({ title, facts }: { title: string; facts: ComponentChildren[] }) => (
  <div class="heading">
    <h1>{title}</h1>
    <p>{facts.map((fact) => fact && <span>{fact}</span>)}</p>
  </div>
);

interface BannerProps {
  tone: Tone;
  title: string;
  children: ComponentChildren;
}

export const Banner = ({ tone, title, children }: BannerProps) => (
  <div class={`banner ${tone}`}>
    <Mark tone={tone} label={title} />
    <div>
      <h2>{title}</h2>
      <p>{children}</p>
    </div>
  </div>
);

export const Endpoint = ({ method, name }: { method: string; name: string }) => (
  <span class="endpoint">
    {method && <span class="method">{method}</span>} <span>{name}</span>
  </span>
);
