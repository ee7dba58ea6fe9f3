// Draws a map of chunks. Tiles are the pixels of a canvas, since there may be a quarter of a million.
// With only one dimension, each tile is a column as tall as its cells are many.
import { count, fill, h, legend, onWidth, plural } from './parts.js';

const MAX_HEIGHT = 512;
const COLUMN_HEIGHT = 256;
const CHARACTER_WIDTH = 7;
const MAX_RULED_TILES = 64;
const PLAIN = d3.rgb('#3b82d6');
const MOVES = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export const nodeColour = (index, nodes) =>
  nodes <= 10 ? d3.schemeTableau10[index] : d3.interpolateSinebow(index / nodes);

export function heatMap(map, xName, yName, colouring) {
  const flat = yName === undefined;
  const xEdges = tidy([...map.x.starts, map.x.ends.at(-1)]);
  const yEdges = tidy([...map.y.starts, map.y.ends.at(-1)]);
  const columns = xEdges.length - 1;
  const rows = yEdges.length - 1;
  const [least, most] = d3.extent(map.cells, cells => cells || undefined);
  const byNode = colouring === 'node';
  const height = flat ? COLUMN_HEIGHT : Math.min(MAX_HEIGHT, Math.max(160, rows * 48));

  // The scale spans a factor of four at least, so that an even array looks even.
  const coolest = Math.max(1, Math.min(least, Math.floor(most / 4)));
  const heat = d3.scaleLog([coolest, most], [0, 255]);
  const heats = d3.quantize(d3.interpolateViridis, 256).map(colour => d3.rgb(colour));
  const owners = map.nodes.map((node, i) => d3.rgb(nodeColour(i, map.nodes.length)));
  const colourOf = tile => (byNode ? owners[map.owners[tile]] : flat ? PLAIN : heats[Math.round(heat(map.cells[tile]))]);
  const canvas = paint(map.cells, columns, flat ? COLUMN_HEIGHT : rows, flat && most, colourOf);

  // The first and the last tile of an axis may be cut short by its range, and are then drawn narrower.
  const [across, up] = [map.x, map.y].map(placesOf);
  const rules = h('span.rules', { style: { backgroundSize: `${100 / columns}% ${100 / rows}%` } });
  const tiles = h('div.tiles', {
    style: { left: percent(across.whole(0)), width: percent(across.whole(columns) - across.whole(0)), bottom: percent(up.whole(0)), height: percent(up.whole(rows) - up.whole(0)) },
  }, canvas, Math.max(columns, rows) <= MAX_RULED_TILES && rules);
  const cursor = h('span.cursor');
  const readout = h('p', { id: 'readout', role: 'status' });
  const fullest = d3.maxIndex(map.cells);
  let at;
  function point(x, y) {
    at = [Math.max(0, Math.min(columns - 1, x)), Math.max(0, Math.min(rows - 1, y))];
    const tile = at[1] * columns + at[0];
    const [left, bottom] = [across.edge(at[0]), up.edge(at[1])];
    Object.assign(cursor.style, { left: percent(left), width: percent(across.edge(at[0] + 1) - left), bottom: percent(bottom), height: percent(up.edge(at[1] + 1) - bottom) });
    fill(readout, extent(xName, map.x, at[0]), !flat && `, ${extent(yName, map.y, at[1])}`, ': ',
      h('b', plural(map.cells[tile], 'cell')),
      map.cells[tile] > 0 && `${oneChunk ? '' : ', most'} on ${map.nodes[map.owners[tile]].node}`);
  }
  const oneChunk = d3.sum(map.cells, cells => cells > 0) === map.chunks;
  point(fullest % columns, Math.floor(fullest / columns));

  const area = h('div.area', {
    tabIndex: 0,
    role: 'application',
    ariaLabel: 'Map of chunks. The arrow keys move over it.',
    onpointermove(event) {
      const box = canvas.getBoundingClientRect();
      point(Math.floor(((event.clientX - box.left) / box.width) * columns), Math.floor(((box.bottom - event.clientY) / box.height) * rows));
    },
    onkeydown(event) {
      const move = MOVES[event.key]?.map(step => step * (event.shiftKey ? 10 : 1));
      if (!move) return;
      event.preventDefault();
      point(at[0] + move[0], at[1] + move[1]);
    },
  }, h('div.window', tiles), cursor);

  const yAxis = flat ? d3.axisLeft(d3.scaleLinear([0, most], [height, 0])).ticks(Math.min(5, most), ',d')
    : edgeAxis(d3.axisLeft, yEdges, up, [height, 0], 48);
  const left = 36 + CHARACTER_WIDTH * (flat ? count(most).length : widest(yEdges));
  const right = 4 + (CHARACTER_WIDTH * widest(xEdges)) / 2;
  Object.assign(area.style, { left: `${left}px`, right: `${right}px`, top: '8px', height: `${height}px` });
  const svg = d3.create('svg').attr('aria-hidden', true).attr('width', '100%').attr('height', height + 52);
  const plot = onWidth(h('div.plot', svg.node(), area), width => {
    const xAxis = edgeAxis(d3.axisBottom, xEdges, across, [left, width - right], 32 + CHARACTER_WIDTH * widest(xEdges));
    svg.selectChildren().remove();
    svg.append('g').attr('transform', `translate(${left - 1},8)`).call(yAxis);
    svg.append('g').attr('transform', `translate(0,${height + 8})`).call(xAxis);
    svg.append('text').attr('class', 'title').attr('x', (left + width - right) / 2).attr('y', height + 46).text(xName);
    svg.append('text').attr('class', 'title').attr('transform', `translate(12,${8 + height / 2}) rotate(-90)`).text(yName ?? 'cells');
  });

  const key = byNode ? legend(map.nodes.map((node, i) => [node.node, owners[i].formatHex()])) : !flat && ramp(coolest, most);
  const tiling = [map.x, map.y].slice(0, flat ? 1 : 2).map(ruler => ruler.chunksPerTile);
  return [plot, h('div.toolbar', readout, h('div.end', key)),
    tiling.some(chunks => chunks !== '1') && h('p.quiet', `Each tile adds up ${tiling.map(count).join(' by ')} chunks.`)];
}

const percent = share => `${100 * share}%`;

/** Where a tile starts, as a share of its axis: its visible `edge`, and where it would if it were `whole`. */
function placesOf({ starts, cutAtStart, cutAtEnd }) {
  const whole = tile => (tile - cutAtStart) / (starts.length - cutAtStart - cutAtEnd);
  return { whole, edge: tile => Math.max(0, Math.min(1, whole(tile))) };
}

/** One pixel for each tile or, given the `tallest`, a column of them. Empty tiles stay clear. */
function paint(cells, width, height, tallest, colourOf) {
  const image = new ImageData(width, height);
  cells.forEach((held, tile) => {
    if (!held) return;
    const { r, g, b } = colourOf(tile);
    const bottom = Math.floor(tile / width);
    for (let y = bottom; y < bottom + (tallest ? (held / tallest) * height : 1); y++) {
      image.data.set([r, g, b, 255], 4 * ((height - 1 - y) * width + (tile % width)));
    }
  });
  const canvas = h('canvas', { width, height });
  canvas.getContext('2d').putImageData(image, 0, 0);
  return canvas;
}

const extent = (name, { starts, ends }, tile) =>
  starts[tile] === ends[tile] ? `${name} = ${starts[tile]}` : `${name} from ${starts[tile]} to ${ends[tile]}`;

/** Rounds fractions to the fewest digits that tell the edges apart. Integers and times stay as they are. */
function tidy(edges) {
  if (!edges.every(edge => /^-?\d+\.\d+(E-?\d+)?$/.test(edge))) return edges;
  const rounded = digits => edges.map(edge => String(Number(Number(edge).toPrecision(digits))));
  const enough = d3.range(4, 17).find(digits => new Set(rounded(digits)).size === new Set(edges).size);
  return enough ? rounded(enough + 1) : edges;
}

const widest = edges => d3.max(edges, edge => edge.length);

/** An axis that names as many of the tiles' edges as have `room` pixels each. */
function edgeAxis(orientation, edges, places, range, room) {
  const tiles = edges.length - 1;
  const fitting = Math.max(1, Math.floor(Math.abs(range[1] - range[0]) / room));
  const step = [1, 2, 5, 10, 20, 50, 100, 200].find(round => round * fitting >= tiles) ?? tiles;
  const length = Math.abs(range[1] - range[0]);
  const named = d3.range(0, tiles + 1, step).filter((tile, i, all) => {
    const neighbour = tile === 0 ? all[1] : tile === tiles ? all[i - 1] : undefined;
    return neighbour === undefined || tiles === 1 || Math.abs(places.edge(tile) - places.edge(neighbour)) * length >= room / 2;
  });
  return orientation(d3.scaleLinear([0, 1], range))
    .tickValues(named.map(places.edge))
    .tickFormat((place, i) => edges[named[i]])
    .tickSizeOuter(0);
}

function ramp(least, most) {
  if (least === most) return legend([[plural(most, 'cell'), d3.interpolateViridis(0.5)]]);
  const background = `linear-gradient(to right, ${d3.quantize(d3.interpolateViridis, 9)})`;
  return h('div.legend', count(least), h('span.swatch.ramp', { style: { background } }), `${count(most)} cells, on a log scale`);
}
