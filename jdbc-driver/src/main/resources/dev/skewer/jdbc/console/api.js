// The server's side of the console. Values arrive as text, so that 64-bit integers stay exact.

/** Names this tab's session, and shows the server that a request comes from this page. */
const tab = crypto.getRandomValues(new Uint32Array(4)).join('-');

// Built from parts, as fetch refuses an address that holds a user and a password.
const address = (path, parameters = {}) =>
  `${location.origin}${location.pathname}api/${path}?${new URLSearchParams(parameters)}`;

async function request(url, options) {
  let response, text;
  try {
    response = await fetch(url, { headers: { 'Skewer-Tab': tab }, ...options });
    text = await response.text();
  } catch {
    throw new Error('The server does not answer. Is it still running?');
  }
  const isJson = response.headers.get('Content-Type') === 'application/json';
  const body = isJson ? JSON.parse(text) : { message: text };
  if (!response.ok) throw Object.assign(new Error(body.message), { state: body.state });
  return body;
}

export const get = (path, parameters) => request(address(path, parameters));

export const post = (path, body) => request(address(path), { method: 'POST', body });

export const csvAddress = address('csv', { tab });

/** A system table's rows as objects: all of them, or those with `key` in the first column. */
export async function system(table, key) {
  const { columns, rows } = await get('system', key ? { table, key } : { table });
  return rows.map(row => Object.fromEntries(columns.map((column, i) => [column.name, row[i]])));
}

addEventListener('pagehide', event => {
  if (!event.persisted) request(address('close'), { method: 'POST', keepalive: true }).catch(() => {});
});
