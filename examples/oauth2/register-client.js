// Registers a client (RFC 7591) with the target, and prints its credentials as variables.
const response = await fetch(`${process.env.BASE_URL}/register`, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ grant_types: ['client_credentials'] }),
});
if (response.status !== 201) throw new Error(`The registration was answered with ${response.status}.`);

const client = await response.json();
process.stdout.write(`CLIENT_ID=${client.client_id}\nCLIENT_SECRET=${client.client_secret}\n`);
