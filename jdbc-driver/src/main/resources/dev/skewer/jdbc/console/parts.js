// What the views are built from. Strings only ever become text nodes, never markup.

/** An element: `h('p.quiet', {id: 'x'}, 'text', child)`. Absent children are skipped. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split('.');
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (name === 'style') Object.assign(element.style, value);
    else if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else element[name] = value;
  }
  return fill(element, ...content);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(child => child || child === 0));
  return element;
}

/** The link to a view, as in `route('join', 12, 1)`. */
export const route = (...path) => '#' + path.map(encodeURIComponent).join('/');

export const count = value => BigInt(value).toLocaleString('en-US');

export const plural = (value, noun) => `${count(value)} ${noun}${BigInt(value) === 1n ? '' : 's'}`;

const rounded = value => d3.format(value < 100 ? '.3~r' : ',.0f')(value);

export function bytes(value) {
  const power = Math.floor(Math.log2(Math.max(1, value)) / 10);
  return `${rounded(value / 1024 ** power)} ${['B', 'KB', 'MB', 'GB', 'TB', 'PB', 'EB'][power]}`;
}

export const millis = value =>
  value < 1000 ? `${d3.format(value < 1 ? '.2~f' : '.3~r')(value)} ms` : `${rounded(value / 1000)} s`;

export const card = (title, ...content) =>
  h('section.card', { ariaLabel: title }, h('h2', title), content);

export const note = (...content) => h('p.quiet', content);

export const empty = (...content) => h('p.empty', content);

export const failure = error => h('p.failure', { role: 'alert' }, error.message);

/** Headline figures, from an object of labels and values. */
export const figures = entries =>
  h('dl.figures', Object.entries(entries).map(([label, value]) => h('div', h('dt', label), h('dd', value))));

/** `columns` have a `name`, and may have a `type` to show and be `numeric`. */
export function table(label, columns, rows) {
  const align = column => (column.numeric ? '.number' : '');
  const head = columns.map(column =>
    h(`th${align(column)}`, { scope: 'col' }, h('span', column.name), column.type && h('small', column.type)));
  const body = rows.map(row =>
    h('tr', row.map((value, i) => h(`td${align(columns[i])}`, value ?? h('span.null', 'NULL')))));
  return h('div.scroll', { tabIndex: 0, role: 'group', ariaLabel: label },
    h('table', h('thead', h('tr', head)), h('tbody', body)));
}

/** Columns for `table`; a name that starts with # is of a numeric one. */
export const headings = (...names) =>
  names.map(name => ({ name: name.replace('#', ''), numeric: name.startsWith('#') }));

/** A horizontal bar with its value written beside it. `series` names it for those who cannot see it. */
export function bar(share, text, colour, series) {
  const style = { width: `${100 * (share || 0)}%`, background: colour };
  return h('div.bar',
    h('span.track', h('span', { style })),
    series && h('span.unseen', `${series}: `),
    h('span.value', text));
}

/** Rows of a label and its bars. */
export const bars = rows =>
  h('dl.bars', rows.map(([label, ...content]) => h('div', h('dt', label), h('dd', content))));

export const legend = entries =>
  h('ul.legend', entries.map(([label, background]) => h('li', h('span.swatch', { style: { background } }), label)));

/** A labelled drop-down list of `[value, text]` options. */
export function choice(label, options, chosen, onChange) {
  const select = h('select', { name: label, onchange: () => onChange(select.value) },
    options.map(([value, text]) => h('option', { value }, text)));
  select.value = chosen;
  return h('label', label, select);
}

/** Calls `draw` with the element's width whenever that changes. */
export function onWidth(element, draw) {
  let drawn = 0;
  new ResizeObserver(() => {
    const width = element.clientWidth;
    if (width && width !== drawn) requestAnimationFrame(() => draw(width));
    drawn = width;
  }).observe(element);
  return element;
}
