// The Query view. It is built once, so that its text and result outlast a look at another view.
import { csvAddress, get, post } from './api.js';
import { createEditor } from './editor.js';
import { count, empty, failure, fill, h, millis, note, plural, route, table } from './parts.js';

const PAGE_ROWS = 100;
const POLL_MILLIS = 250;
const CANCELLED = '57014';

const editor = createEditor(run);
const runButton = h('button.primary', { id: 'run', onclick: run }, 'Run');
const cancelButton = h('button', { id: 'cancel', disabled: true, onclick: cancel }, 'Cancel');
const progress = h('progress', { hidden: true, ariaLabel: 'Progress' });
const ticker = h('span.quiet');
const status = h('span', { id: 'status', role: 'status' });
const result = h('div', { id: 'result' }, empty('Ctrl+Enter runs the selected text, or all of it. Esc cancels.'));
const schema = h('aside.card', { ariaLabel: 'Schema' });
const view = h('div.query', { onkeydown: event => event.key === 'Escape' && cancel() },
  h('div.stack', editor.element, h('div.toolbar', runButton, cancelButton, progress, ticker, status), result),
  schema);
let running = false;
let cancelling = false;

export async function queryView() {
  await listTables();
  return view;
}

/** A button that takes a statement to the editor. */
export function editButton(sql, label = 'Edit') {
  const onclick = () => {
    editor.append(sql);
    location.hash = route('query');
  };
  return h('button.link', { onclick }, label);
}

async function run() {
  if (running) return;
  const script = editor.script();
  setRunning(true);
  try {
    const outcome = await post('run', script.sql);
    fill(result, ...outcome.warnings.map(text => h('p.warning', `Warning: ${text}`)), outcome.kept !== null && await pages(outcome));
    fill(status, summary(outcome), outcome.joins > 0 && h('a', { href: route('join', outcome.queryId) }, 'See the join'));
  } catch (error) {
    const wanted = cancelling && error.state === CANCELLED;
    fill(status, wanted && 'Cancelled');
    fill(result, !wanted && failure(error));
    editor.mark(error.message, script);
  }
  setRunning(false);
  listTables();
}

function summary({ rows, kept, millis: took }) {
  const what = kept !== null ? plural(rows, 'row') : rows === '0' ? 'Done' : `${plural(rows, 'row')} written`;
  return `${what} in ${millis(took)}`;
}

function setRunning(now) {
  if (!now && document.activeElement === cancelButton) runButton.focus();
  running = now;
  cancelling = false;
  runButton.ariaDisabled = result.ariaBusy = now;
  cancelButton.disabled = progress.hidden = !now;
  progress.removeAttribute('value');
  fill(ticker);
  if (now) fill(status);
}

/** The wish is repeated with each poll, in case it overtook the statement. */
function cancel() {
  cancelling = running;
  if (running) post('cancel').catch(() => {});
}

async function poll() {
  if (cancelling) cancel();
  const [now] = running ? await get('status').catch(() => []) : [];
  if (now && running) {
    if (now.fraction !== null && now.fraction < 1) progress.value = now.fraction;
    else progress.removeAttribute('value');
    fill(ticker, `${(now.millis / 1000).toFixed(1)} s`, now.rows !== '0' && `, ${plural(now.rows, 'row')} so far`);
  }
  setTimeout(poll, POLL_MILLIS);
}
poll();

async function pages({ rows: total, kept }) {
  let first = 0;
  const turn = (label, step) => {
    const button = h('button', label);
    button.onclick = () =>
      button.ariaDisabled === 'true' || show(first + step).catch(error => fill(body, failure(error)));
    return button;
  };
  const previous = turn('Previous', -PAGE_ROWS);
  const next = turn('Next', PAGE_ROWS);
  const place = h('span.quiet', { id: 'page' });
  const body = h('div');
  const cut = String(kept) !== total;

  async function show(from) {
    const { columns, rows } = await get('page', { from });
    first = from;
    previous.ariaDisabled = from === 0;
    next.ariaDisabled = from + PAGE_ROWS >= kept;
    fill(place, `Rows ${count(from + 1)} to ${count(from + rows.length)} of ${cut ? 'the first ' : ''}${count(kept)}`);
    fill(body, table('Rows', columns, rows), kept === 0 && empty('No rows.'));
  }

  await show(0);
  const download = h('a.end', { href: csvAddress, download: 'result.csv' }, 'Download CSV', cut && ' (runs the query again)');
  return h('section.card', { ariaLabel: 'Result' },
    body, h('div.toolbar', kept > PAGE_ROWS && [previous, next], (kept > PAGE_ROWS || cut) && place, download));
}

/** Always quoted, since any plain name may be a keyword. */
const quoted = name => `"${name.replaceAll('"', '""')}"`;

let listed;

async function listTables() {
  let tables;
  try {
    tables = await get('tables');
  } catch (error) {
    listed = null;
    fill(schema, h('h2', 'Schema'), failure(error));
    return;
  }
  // Left alone if nothing changed, so that what is open stays open.
  const layout = JSON.stringify(tables.map(({ cells, ...rest }) => rest));
  if (layout === listed) return;
  listed = layout;
  const own = tables.filter(entry => entry.schema === 'public');
  const others = d3.groups(tables.filter(entry => entry.schema !== 'public'), entry => entry.schema);
  fill(schema, h('h2', 'Schema'),
    own.length ? own.map(tableEntry) : note('No arrays or tables yet.'),
    others.map(([name, entries]) => h('details', h('summary.quiet', name), h('div.nested', entries.map(tableEntry)))));
}

function tableEntry({ schema: owner, name, columns, cells }) {
  const inserter = (label, text) => h('button.link', { title: `Insert ${text}`, onclick: () => editor.insert(text) }, label);
  return h('details', h('summary', name),
    h('ul.nested',
      columns.map(column => h('li', inserter(column.name, quoted(column.name)), h('small', column.type))),
      h('li.actions',
        inserter('Insert name', (owner === 'public' ? '' : `${quoted(owner)}.`) + quoted(name)),
        cells !== null && h('a', { href: route('array', owner, name) }, 'Chunks'))));
}
