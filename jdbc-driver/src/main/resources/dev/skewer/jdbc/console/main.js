// Shows the view that the address names, such as #join/12/1.
import { get } from './api.js';
import { arrayView } from './array.js';
import { clusterView } from './cluster.js';
import { connectView } from './connect.js';
import { joinView } from './join.js';
import { empty, failure, fill, h } from './parts.js';
import { queryView } from './query.js';

const views = new Map([['query', queryView], ['array', arrayView], ['join', joinView], ['cluster', clusterView], ['connect', connectView]]);
const main = document.querySelector('main');
let visits = 0;

async function show() {
  const visit = ++visits;
  const [asked, ...path] = location.hash.slice(1).split('/');
  const name = views.has(asked) ? asked : 'query';
  for (const link of document.querySelectorAll('nav a')) {
    link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
    if (link.ariaCurrent) document.title = `${link.textContent} · Skewer`;
  }
  main.ariaBusy = true;
  const slow = setTimeout(() => visit === visits && fill(main, empty('Loading…')), 1000);
  let view;
  try {
    view = await views.get(name)(...path.map(decodeURIComponent));
  } catch (error) {
    view = h('div', failure(error), h('button', { onclick: show }, 'Try again'));
  }
  clearTimeout(slow);
  if (visit !== visits) return;
  // A list that led here keeps the keyboard. If nothing has it, the editor gets it.
  const focused = document.activeElement.name;
  fill(main, view).ariaBusy = false;
  main.dataset.view = name;
  if (focused) document.getElementsByName(focused)[0]?.focus();
  if (document.activeElement === document.body) main.querySelector('textarea')?.focus();
}

addEventListener('hashchange', show);
show();
get('user').then(user => fill(document.getElementById('user'), user.name && `${user.name} (${user.role})`), () => {});
