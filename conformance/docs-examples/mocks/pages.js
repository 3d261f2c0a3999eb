// Pages with the elements that the examples look for on k6's demo sites.
const page = (title, body) =>
  `<!doctype html><html lang="en"><head><title>${title}</title><link rel="icon" href="data:,"></head><body>${body}</body></html>`;

const HOME = page(
  'Demo website for load testing',
  `<header class="header"><h1 class="title">test.k6.io</h1></header>
  <p>Collection of simple web-pages suitable for load testing.</p><h2>Public pages</h2>
  <table><tr>${['my_messages', 'browser', 'news', 'flip_coin'].map((name) => `<td><a href="/${name}.php">/${name}.php</a></td>`).join('')}</tr></table>`,
);

const CONTROLS = page(
  'Browser',
  `<a class="header" href="/">&lt; Back</a>
  <input type="checkbox" id="checkbox1"><p id="checkbox-info-display">Nothing is checked</p>
  <button id="counter-button" onclick="this.nextSibling.textContent = 'Counter: 1'">Increment</button><span id="counter-info-display">Counter: 0</span>
  <input type="text" id="text1"><input id="input-text-hidden" hidden><input id="input-text-disabled" disabled>
  <select id="numbers-options" multiple>${['zero', 'one', 'two', 'three', 'four', 'five'].map((name) => `<option value="${name}">${name}</option>`).join('')}</select>
  <div id="off-screen" style="margin-top: 2000px">Off page div</div>`,
);

const MESSAGES = page(
  'My messages',
  `<h2>Unauthorized</h2><form method="post" action="/login.php"><input type="hidden" name="redir" value="1">
  <input type="hidden" name="csrftoken" value="abc"><input type="text" name="login"><input type="password" name="password"><input type="submit" value="Go!"></form>`,
);

const COIN = page(
  'Coin',
  `<h2>You won!</h2><p>Your bet: heads.</p>
  <form method="post"><input type="submit" value="Bet on heads!"><input type="submit" value="Bet on tails!"></form>`,
);

const PIZZA = page(
  'QuickPizza',
  `<img alt="logo" src="data:," width="20" height="20"><a href="/login">Login</a><h1 class="title">Looking to break out of your pizza routine?</h1>
  <p>QuickPizza has your back!</p><label><input type="checkbox"><div>Advanced</div></label>
  <button type="button" name="pizza-please" onclick="recommend()">Pizza, Please!</button><div id="result"></div>
  <footer>QuickPizza Labs. Contribute to QuickPizza</footer>
  <script>async function recommend() {
    const { pizza } = await (await fetch('/api/pizza', { method: 'POST', body: '{}' })).json();
    result.innerHTML = '<div id="recommendations"><h2 id="pizza-name">Our recommendation:</h2>' + pizza.name + '<button>No thanks</button></div>';
  }</script>`,
);

const LOGIN = page(
  'QuickPizza',
  `<a href="/">Home</a><h1>QuickPizza User Login</h1><form method="post">
  <label for="username">Username (hint: default)</label><input type="text" id="username" name="username">
  <label for="password">Password (hint: 12345678)</label><input type="password" id="password" name="password">
  <button type="submit">Sign in</button></form>`,
);

const WELCOME = page('My messages', '<h2>Welcome, admin!</h2><button>Logout</button>');

export function pageAt({ method, url: { hostname, pathname } }) {
  if (pathname.endsWith('/browser.php')) return CONTROLS;
  if (pathname.endsWith('/my_messages.php')) return MESSAGES;
  if (pathname.endsWith('/flip_coin.php')) return COIN;
  if (/^\/(login|admin)/.test(pathname)) return method === 'POST' ? WELCOME : LOGIN;
  return hostname.startsWith('quickpizza.') && pathname === '/' ? PIZZA : HOME;
}
