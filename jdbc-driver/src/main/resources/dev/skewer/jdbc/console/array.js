// The Array view: where an array's cells are.
import { get } from './api.js';
import { heatMap, nodeColour } from './heatmap.js';
import {
  bar, bars, bytes, card, choice, count, empty, failure, figures, fill, h, headings, route, table,
} from './parts.js';

const NONE = -1;

export async function arrayView(schema, name) {
  const stored = (await get('tables')).filter(entry => entry.cells !== null);
  if (!stored.length) {
    return empty('There are no arrays yet. Make one with CREATE ARRAY in the ', h('a', { href: route('query') }, 'editor'), '.');
  }
  const array = name
    ? stored.find(entry => entry.schema === schema && entry.name === name)
    : stored.find(entry => entry.dimensions.length > 1) ?? stored[0];
  const link = entry => route('array', entry.schema, entry.name);
  const title = entry => (entry.schema === 'public' ? entry.name : `${entry.schema}.${entry.name}`);
  const picker = h('div.toolbar',
    choice('Array', stored.map(entry => [link(entry), title(entry)]), array ? link(array) : '', hash => (location.hash = hash)));
  if (!array) return h('div.stack', picker, empty(`There is no array ${name}.`));

  const shown = { x: array.dimensions.length > 0 ? 0 : NONE, y: array.dimensions.length > 1 ? 1 : NONE, colour: 'cells' };
  const map = await chunks(array, shown);
  return h('div.stack', picker,
    figures({
      Cells: count(array.cells),
      Chunks: count(map.chunks),
      'Median chunk': count(map.medianChunk),
      'Fullest chunk': count(map.fullestChunk),
      Stored: bytes(d3.sum(map.nodes, node => node.bytes)),
    }),
    card('Cells per chunk',
      !array.dimensions.length ? empty('A table has no dimensions to draw it along.')
        : !map.chunks ? empty('This array has no cells yet.')
        : picture(array, shown, map)),
    h('div.pair', card('Schema', columns(array)), map.chunks > 0 && card('Cells per node', shares(map.nodes))));
}

const chunks = ({ schema, name }, { x, y }) => get('chunks', { schema, name, x, y });

function picture(array, shown, firstMap) {
  const names = array.dimensions.map(dimension => dimension.name);
  const plot = h('div');
  let map = { ...firstMap, axes: { ...shown } };
  let requests = 0;
  const draw = () => fill(plot, heatMap(map, names[map.axes.x], names[map.axes.y], shown.colour));

  /** Choosing the other axis's dimension swaps the two. */
  const axis = (label, own, other) =>
    choice(label, [...names.entries()], shown[own], async value => {
      if (shown[other] === Number(value)) lists[other].lastChild.value = shown[other] = shown[own];
      shown[own] = Number(value);
      const request = ++requests;
      const axes = { ...shown };
      try {
        const answer = await chunks(array, axes);
        if (request !== requests) return;
        map = { ...answer, axes };
        draw();
      } catch (error) {
        fill(plot, failure(error));
      }
    });
  const lists = names.length > 1 ? { x: axis('Across', 'x', 'y'), y: axis('Up', 'y', 'x') } : {};
  const colours = choice('Colour', [['cells', 'by cells'], ['node', 'by node']], shown.colour, value => {
    shown.colour = value;
    draw();
  });
  draw();
  return [h('div.toolbar', lists.x, lists.y, colours), plot];
}

function columns(array) {
  const declared = new Map(array.dimensions.map(dimension => [dimension.name, dimension.declaration]));
  return table('Columns', headings('Column', 'Type', 'Dimension'), array.columns.map(column =>
    [column.name, column.type + (column.nullable ? '' : ' NOT NULL'), h('span.wrap', declared.get(column.name))]));
}

function shares(nodes) {
  const most = d3.max(nodes, node => node.cells);
  return bars(nodes.map((node, i) => [node.node, bar(node.cells / most, count(node.cells), nodeColour(i, nodes.length))]));
}
