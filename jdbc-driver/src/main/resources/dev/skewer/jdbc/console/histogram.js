// The histogram of a similarity join's match distances.
import { count, h, headings, note, onWidth, plural, table } from './parts.js';

const HEIGHT = 230;
const MARGIN = { top: 8, right: 16, bottom: 42, left: 56 };

/** For each stored unit, those to show it in, largest first, with how many of them make one. */
const UNITS = {
  degrees: [['degrees', 1], ['arcmin', 60], ['arcsec', 3600], ['mas', 3_600_000]],
  metres: [['km', 0.001], ['m', 1]],
};

const short = d3.format('.4~g');

/** Takes a join's rows of sys.join_distances. */
export function histogram(rows) {
  const limit = Number(rows.at(-1).distance_to);
  const units = UNITS[rows[0].unit] ?? [['', 1]];
  const [unit, scale] = units.find(([, factor]) => limit * factor > 0.999) ?? units.at(-1);
  const within = d3.cumsum(rows, row => row.pairs);
  const total = within.at(-1);
  const bins = rows.map((row, i) =>
    ({ from: row.distance_from * scale, to: row.distance_to * scale, pairs: Number(row.pairs), share: within[i] / total }));
  const distance = value => `${short(value)} ${unit}`.trim();
  const reach = share => distance(bins.find(bin => bin.share >= share).to);

  const svg = d3.create('svg').attr('role', 'img').attr('aria-label', 'Histogram of match distances')
    .attr('width', '100%').attr('height', HEIGHT);
  const plot = onWidth(h('div.histogram', svg.node()), width => {
    const x = d3.scaleLinear([0, limit * scale], [MARGIN.left, width - MARGIN.right]);
    const y = d3.scaleLinear([0, d3.max(bins, bin => bin.pairs)], [HEIGHT - MARGIN.bottom, MARGIN.top]).nice(5);
    svg.selectChildren().remove();
    svg.append('g').selectAll().data(bins).join('rect')
      .attr('x', bin => x(bin.from) + 0.5).attr('width', bin => Math.max(1, x(bin.to) - x(bin.from) - 1))
      .attr('y', bin => y(bin.pairs)).attr('height', bin => y(0) - y(bin.pairs))
      .append('title').text(bin => `${short(bin.from)} to ${distance(bin.to)}: ${plural(bin.pairs, 'pair')}`);
    svg.append('g').attr('transform', `translate(0,${y(0)})`).call(d3.axisBottom(x).ticks(width / 90));
    svg.append('g').attr('transform', `translate(${MARGIN.left},0)`)
      .call(d3.axisLeft(y).tickValues(y.ticks(5).filter(Number.isInteger)).tickFormat(d3.format('~s')));
    svg.append('text').attr('class', 'title').attr('x', d3.mean(x.range())).attr('y', HEIGHT - 4)
      .text(unit ? `distance (${unit})` : 'distance');
    svg.append('text').attr('class', 'title').attr('transform', `translate(12,${d3.mean(y.range())}) rotate(-90)`).text('pairs');
  });

  return [plot,
    note(`Of ${plural(total, 'pair')}, half lie within ${reach(0.5)} and 95% within ${reach(0.95)}.`),
    h('details', h('summary.quiet', 'As a table'),
      table('Bins', headings('#From', '#To', '#Pairs', '#Running share'),
        bins.map(bin => [distance(bin.from), distance(bin.to), count(bin.pairs), d3.format('.1%')(bin.share)])))];
}
