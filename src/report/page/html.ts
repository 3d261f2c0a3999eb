import { readFileSync } from 'node:fs';
import { htmlHead } from '../../render/html.ts';
import { embedded, type Page } from './pages.ts';

/** All of a page but its data. `folder` has what scripts/build.js made of web/. */
export function shell(folder: URL): [before: string, after: string] {
  const [script, style] = ['page.js', 'page.css'].map((name) => readFileSync(new URL(name, folder), 'utf8')) as [
    string,
    string,
  ];
  const before = `${htmlHead({ title: 'Loadwright', style, script, connects: true })}
<body>
<div id="app"><p class="empty">This page needs JavaScript. If a viewer blocks it, save the file and open it in a browser.</p></div>
<script type="application/json" id="page">`;
  return [before, `</script>\n<script>${script}</script>\n</body>\n</html>\n`];
}

let built: ReturnType<typeof shell> | undefined;

/** A whole page that needs no other file. */
export function pageHtml(page: Page): string {
  built ??= shell(new URL('./web/', import.meta.url));
  return built.join(embedded(page));
}
