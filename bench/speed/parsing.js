import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { atLeast, withFolder } from '../measure.js';
import { race } from './race.js';
import { bareNode, scripted } from './self-counting.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const product = (id) => `
  <li class="product" data-id="${id}"><a href="/products/${id}?from=list&amp;page=1"><img src="/img/${id}.jpg" alt=""></a>
    <h3>Product ${id}</h3><p class="about">Made of <b>oak</b>, and ready to ship.</p><span class="price">${id}.90</span></li>`;
/** 98 kB, with the field at the end. */
const PAGE = `<!doctype html><html><head><title>Shop</title></head><body><ul>${times(412, product).join('')}</ul>
  <form method="post"><input type="hidden" name="token" value="secret"></form></body></html>`;

const item = (id) => ({
  id: id + 1,
  name: `Product ${id}`,
  price: id + 0.9,
  tags: ['oak', 'new'],
  stock: { count: id % 17, ships: true },
  about: 'Made of oak, and ready to ship in a "flat" box.',
});
/** 49 kB. */
const LIST = JSON.stringify({ items: times(300, item), next: null });

async function withBody(body, use) {
  const server = createServer((_, response) => response.end(body));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await use(`http://127.0.0.1:${server.address().port}/`);
  } finally {
    server.close();
  }
}

const reading = (url, expression, expected) => `import http from 'k6/http'; import { check } from 'k6';
  export default () => check(http.get('${url}').${expression}, { right: (value) => value === ${expected} });`;

/** Loadwright's figure includes the request, and parse5's does not. */
export const html = ({ seconds = 10, rounds = 5 }) =>
  withFolder((folder) =>
    withBody(PAGE, async (url) => {
      const file = join(folder, 'page.html');
      writeFileSync(file, PAGE);
      const ratio = await race(rounds, {
        Loadwright: () => scripted(reading(url, "html().find('input[name=token]').attr('value')", "'secret'"), seconds),
        parse5: () =>
          bareNode(
            `const page = require('node:fs').readFileSync(${JSON.stringify(file)}, 'utf8');
            for (const { parse } = require('parse5'); isRunning(); count++) parse(page);`,
            seconds,
          ),
      });
      return [atLeast('One field from a 98 kB page, against parse5 alone', ratio('Loadwright', 'parse5'), 0.8)];
    }),
  );

export const jsonPath = ({ seconds = 10, rounds = 5 }) =>
  withBody(LIST, async (url) => {
    const ratio = await race(rounds, {
      path: () => scripted(reading(url, "json('items.0.id')", 1), seconds),
      whole: () => scripted(reading(url, 'json().items[0].id', 1), seconds),
    });
    return [atLeast('One value from 49 kB of JSON by its path, against a parse', ratio('path', 'whole'), 1.3)];
  });
