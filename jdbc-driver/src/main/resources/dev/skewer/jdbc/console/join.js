// The Join view: what the planner did with one join, and what a skew-blind one would have done.
import { system } from './api.js';
import { histogram } from './histogram.js';
import {
  bar, bars, bytes, card, choice, count, empty, figures, h, headings, legend, millis, note, route, table,
} from './parts.js';
import { editButton } from './query.js';

/** The prefix of each series' columns in sys.join_nodes, its name and its colour. */
const SERIES = [
  ['blind_', 'Skew-blind plan', 'var(--blind)'],
  ['predicted_', 'Chosen plan', 'var(--accent)'],
  ['', 'Measured', 'var(--measured)'],
];

const OPERATOR = /^\w*(?:[ -]loop)?(?: join)?/;

export async function joinView(queryId, number = '1') {
  const [joins, queries] = await Promise.all([system('joins'), system('queries')]);
  if (!joins.length) {
    return empty('No join has run yet. Run one in the ', h('a', { href: route('query') }, 'editor'), ', and it shows here.');
  }
  joins.reverse();
  const join = queryId ? joins.find(row => row.query_id === queryId && row.join_number === number) : joins[0];
  const texts = new Map(queries.map(query => [query.query_id, query.query_text]));
  const link = row => route('join', row.query_id, row.join_number);
  const title = row => `${row.query_id}.${row.join_number} ${row.algorithm.replace('_', ' ')} · ${(texts.get(row.query_id) ?? '').slice(0, 80)}`;
  const picker = choice('Join', joins.map(row => [link(row), title(row)]), join ? link(join) : '', hash => (location.hash = hash));
  if (!join) return h('div.stack', h('div.toolbar', picker), empty(`The history has no join ${queryId}.${number}.`));

  const own = async name => (await system(name, join.query_id)).filter(row => row.join_number === join.join_number);
  const [nodes, transfers, units, distances, plan] = await Promise.all(
    [own('join_nodes'), own('join_transfers'), own('join_units'), own('join_distances'), system('plans', join.query_id)]);
  const text = texts.get(join.query_id);
  return h('div.stack',
    h('div.toolbar', picker, text && editButton(text, 'Open in the editor')),
    figures({
      Planner: join.planner,
      Units: count(join.units),
      Matches: count(join.matches),
      Moved: bytes(join.bytes_moved),
      'Planned in': millis(join.planning_ms),
    }),
    card('Load on each node', loads(join, nodes)),
    h('div.pair',
      join.algorithm === 'similarity' && card('Match distances', matchDistances(join, distances)),
      h('div.stack', card('Time', times(join)), card('Hottest units', hottest(units))),
      card('Transfers', matrix(nodes.map(row => row.node), transfers)),
      h(join.algorithm === 'similarity' ? 'div.stack' : 'div.stack.wide', card('Plan', tree(plan), text && statement(text)))));
}

function loads(join, nodes) {
  // A join across engines has no predicted loads.
  const series = SERIES.filter(([prefix]) => nodes[0][prefix + 'sent_bytes'] !== null);
  const largest = (...measures) =>
    d3.max(d3.cross(nodes, series, measures), ([node, [prefix], measure]) => Number(node[prefix + measure]));
  const panel = (title, measure, format, most) =>
    h('div', { role: 'group', ariaLabel: title }, h('h3', title), bars(nodes.map(node => [node.node,
      series.map(([prefix, name, colour]) => bar(node[prefix + measure] / most, format(node[prefix + measure]), colour, name))])));
  const busiestLink = largest('sent_bytes', 'received_bytes');
  const planners = [` (${join.blind_planner}), predicted`, ` (${join.planner}), predicted`, ''];
  return [
    legend(SERIES.map(([, name, colour], i) => [name + planners[i], colour]).slice(-series.length)),
    h('div.triple',
      panel('Send', 'sent_bytes', bytes, busiestLink),
      panel('Receive', 'received_bytes', bytes, busiestLink),
      panel('Compare', 'compare_ms', millis, largest('compare_ms'))),
  ];
}

function times(join) {
  const values = [join.blind_ms, join.predicted_ms, join.measured_ms].map(Number);
  return [
    bars(SERIES.map(([, name, colour], i) => [name, bar(values[i] / d3.max(values), millis(values[i]), colour)])
      .slice(join.blind_ms === null ? 1 : 0)),
    note('The plans’ times are predicted. The measured one includes what was done with the pairs.'),
  ];
}

function matchDistances(join, rows) {
  if (rows.some(row => row.pairs !== '0')) return histogram(rows);
  return empty(join.matches === '0' ? 'The join found no pairs.'
    : 'No distances were counted. That takes a join that returns its pairs, a shape of finite size and, '
      + 'outside the console, SET match_distances = \'on\'.');
}

function hottest(units) {
  if (!units.length) return empty('The join had no units.');
  return table('Units', headings('#Unit', '#Left cells', '#Right cells', 'Joined'),
    units.map(unit => [unit.unit, count(unit.left_cells), count(unit.right_cells), unit.choice]));
}

function matrix(names, transfers) {
  const most = d3.max(transfers, transfer => Number(transfer.bytes));
  if (!most) return empty('Nothing moved between nodes.');
  const sent = d3.index(transfers, transfer => transfer.sender, transfer => transfer.receiver);
  const cell = (from, to) => {
    const moved = sent.get(from)?.get(to)?.bytes ?? 0;
    const background = `color-mix(in srgb, var(--accent) ${(45 * moved) / most}%, transparent)`;
    return from === to ? h('span.shade.quiet', '–') : h('span.shade', { style: { background }, title: `${count(moved)} bytes` }, bytes(moved));
  };
  return h('div.matrix', table('Bytes from node to node', headings('', ...names.map(name => `#to ${name}`)),
    names.map(from => [`from ${from}`, ...names.map(to => cell(from, to))])));
}

/** Nests EXPLAIN's lines by their indentation. Those that start with a bar are details of the operator above. */
function tree(lines) {
  if (!lines.length) return empty('The plan is kept once the statement has ended, unless it may hold a password.');
  const root = { inputs: [] };
  const path = [root];
  for (const { plan } of lines) {
    const text = plan.trimStart();
    if (text.startsWith('| ')) {
      path.at(-1).details.push(text.slice(2));
    } else {
      path.length = Math.min(path.length, (plan.length - text.length) / 2 + 1);
      path.at(-1).inputs.push({ text, details: [], inputs: [] });
      path.push(path.at(-1).inputs.at(-1));
    }
  }
  const branch = ({ text, details, inputs }) => {
    const label = [h('b', OPERATOR.exec(text)[0]), text.replace(OPERATOR, '')];
    return h('li',
      details.length ? h('details', h('summary', label), details.map(line => h('div.quiet', line))) : h('div', label),
      inputs.length > 0 && h('ul', inputs.map(branch)));
  };
  return h('ul.tree', root.inputs.map(branch));
}

const statement = text => h('details', h('summary.quiet', 'Statement'), h('pre', text));
