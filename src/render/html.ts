import { createHash } from 'node:crypto';
import { printable } from '../base/text.ts';

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 20 20'%3E%3Crect width='20' height='20' rx='5' fill='%232f62d9'/%3E%3Cpath d='M4 14h3l4-8h5' fill='none' stroke='white' stroke-width='2' stroke-linecap='round' stroke-linejoin='round'/%3E%3C/svg%3E";

/** Text that reads as itself in an element or an attribute. */
export const htmlText = (text: string): string =>
  printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);

interface Head {
  title: string;
  style: string;
  /** The one script that the page may run, wherever it stands. */
  script?: string;
  /** Whether that script may ask the page's own server. */
  connects?: boolean;
}

const hash = (source: string): string => `'sha256-${createHash('sha256').update(source).digest('base64')}'`;

/** A page up to its body, with a policy that lets it load nothing from elsewhere. */
export function htmlHead({ title, style, script, connects }: Head): string {
  const policy = [
    "default-src 'none'",
    ...(script === undefined ? [] : [`script-src ${hash(script)}`]),
    `style-src ${hash(style)}`,
    'img-src data:',
    ...(connects ? ["connect-src 'self'"] : []),
    "base-uri 'none'",
    "form-action 'none'",
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy.join('; ')}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${htmlText(title)}</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
</head>`;
}
