// The Cluster view: nodes and statements, refreshed for as long as it is shown.
import { system } from './api.js';
import {
  bar, bytes, card, count, empty, failure, figures, fill, h, headings, millis, note, route, table,
} from './parts.js';
import { editButton } from './query.js';

const REFRESH_MILLIS = 2000;
const RECENT = 50;

export async function clusterView() {
  const [trouble, totals, nodesPart, runningPart, recentPart] = d3.range(5).map(() => h('div'));
  const view = h('div.stack', trouble, totals,
    card('Nodes', nodesPart), card('Running', runningPart), card('Recent', recentPart));

  async function refresh() {
    const [nodes, queries] = await Promise.all([system('nodes'), system('queries')]);
    const running = queries.reverse().filter(query => query.state === 'running');
    const ended = queries.filter(query => query.state !== 'running');
    fill(trouble);
    update(totals, summary(nodes, running));
    update(nodesPart, nodeTable(nodes));
    update(runningPart, running.length ? queryTable(running) : note('Nothing is running.'));
    update(recentPart, ended.length ? queryTable(ended.slice(0, RECENT)) : empty('No statement has run yet.'),
      ended.length > RECENT && note(`These are the last ${RECENT}; sys.queries has more.`));
  }

  async function keepFresh() {
    if (!view.isConnected) return;
    if (!document.hidden) await refresh().catch(error => update(trouble, failure(error)));
    setTimeout(keepFresh, REFRESH_MILLIS);
  }

  await refresh();
  setTimeout(keepFresh, REFRESH_MILLIS);
  return view;
}

/** Replaces a part only if it has changed, and leaves the keyboard and the scroll bar where they were. */
function update(part, ...content) {
  const fresh = h('div', content);
  if (fresh.textContent === part.textContent) return;
  const stops = () => [...part.querySelectorAll('.scroll, a, button')];
  const focused = stops().indexOf(document.activeElement);
  const { scrollTop = 0, scrollLeft = 0 } = stops()[0] ?? {};
  fill(part, [...fresh.childNodes]);
  stops()[0]?.scrollTo(scrollLeft, scrollTop);
  stops()[focused]?.focus({ preventScroll: true });
}

function summary(nodes, running) {
  const up = nodes.filter(node => node.error === null);
  return figures({
    Nodes: up.length === nodes.length ? count(up.length) : `${up.length} of ${nodes.length} answer`,
    Sites: count(new Set(up.map(node => node.site)).size),
    Stored: bytes(d3.sum(nodes, node => node.stored_bytes)),
    Running: count(running.length),
  });
}

function nodeTable(nodes) {
  const most = d3.max(nodes, node => Number(node.stored_bytes));
  const memory = node =>
    bar(node.memory_used / node.memory_limit, `${bytes(node.memory_used)} of ${bytes(node.memory_limit)}`, 'var(--accent)');
  return table('Nodes', headings('Node', 'Site', 'Address', '#Cores', 'Memory for queries', 'Stored', '#Free disk'),
    nodes.map(node => [
      node.node,
      node.site ?? '',
      node.address,
      node.cores ?? '',
      node.error === null ? memory(node) : h('span.failed.wrap', node.error),
      bar(node.stored_bytes / most, bytes(node.stored_bytes), 'var(--accent)'),
      node.disk_free === null ? '' : bytes(node.disk_free),
    ]));
}

function queryTable(queries) {
  const named = queries.some(query => query.user_name !== null);
  const started = query => new Date(`${query.started_at.replace(' ', 'T')}Z`);
  const columns = headings('#Id', ...(named ? ['User'] : []), 'Statement', 'State', 'Started', '#Time', '#Rows', '');
  return table('Statements', columns, queries.map(query => [
    query.query_id,
    ...(named ? [query.user_name ?? ''] : []),
    [h('code.clamp', { title: query.query_text }, query.query_text), query.state === 'failed' && h('span.failed.wrap', query.error)],
    h(query.state === 'failed' ? 'span.failed' : 'span', { title: query.error ?? '' }, query.state),
    d3.timeFormat('%b %-d, %H:%M:%S')(started(query)),
    millis(query.duration_ms),
    count(query.row_count),
    h('span.actions', editButton(query.query_text), query.joins !== '0' && h('a', { href: route('join', query.query_id) }, 'Join')),
  ]));
}
