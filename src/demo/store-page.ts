import { PRODUCTS } from './shop.ts';

const row = ({ id, name, price }: (typeof PRODUCTS)[number]): string =>
  `<li>${name}, $${price} <button data-id="${id}" aria-label="Add ${name}">Add</button></li>`;

/** A front for the demo API, for browser tests. */
export const STORE_PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Demo shop</title>
<link rel="icon" href="data:,">
<style>
  body { font: 1rem/1.7 system-ui, sans-serif; max-width: 36rem; margin: 2rem auto; padding: 0 1rem; }
  label { display: block; margin-bottom: 0.5rem; }
  ul { columns: 14rem; }
</style>
<h1>Demo shop</h1>
<p role="status">Log in with any name and the password "demo".</p>
<form>
  <label>Username <input name="username" required></label>
  <label>Password <input name="password" type="password" required></label>
  <button>Log in</button>
</form>
<main hidden>
  <ul>${PRODUCTS.map(row).join('')}</ul>
  <button id="checkout">Check out</button>
</main>
<script type="module">
  const [form, shop, status] = ['form', 'main', '[role=status]'].map((each) => document.querySelector(each));

  async function post(path, fields, describe) {
    const response = await fetch(path, { method: 'POST', body: JSON.stringify(fields) });
    const body = await response.json();
    status.textContent = response.ok ? describe(body) : body.error;
    return response.ok;
  }

  form.addEventListener('submit', async (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(form));
    form.hidden = await post('/login', fields, () => 'Welcome, ' + fields.username + '.');
    shop.hidden = !form.hidden;
  });
  shop.addEventListener('click', ({ target }) => {
    const productId = target.dataset.id;
    if (productId) post('/cart', { productId }, ({ total }) => 'Your cart comes to $' + total + '.');
    else if (target.id === 'checkout') post('/checkout', {}, ({ orderId }) => 'Thank you. Your order is ' + orderId + '.');
  });
</script>
</html>
`;
