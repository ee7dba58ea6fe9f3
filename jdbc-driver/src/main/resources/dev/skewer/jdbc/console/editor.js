// A plain text area, laid over a copy of its text in which an error can be marked.
import { fill, h } from './parts.js';

const TOKEN = /^(?:[\p{L}\p{N}_]+|"[^"\n]*"?|'[^'\n]*'?|[^\n])/u;

/** The text is kept for as long as the browser's tab is open, so that a reload does not lose it. */
const KEPT = 'skewer.editor';

export function createEditor(onRun) {
  const copy = h('pre', { ariaHidden: true });
  const area = h('textarea', {
    ariaLabel: 'SQL',
    spellcheck: false,
    autocapitalize: 'off',
    placeholder: 'SELECT * FROM sys.arrays',
    oninput: () => unmark(),
    onkeydown(event) {
      if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) {
        event.preventDefault();
        onRun();
      }
    },
  });
  const unmark = () => fill(copy, `${area.value}\n`);
  withStorage(storage => (area.value = storage.getItem(KEPT) ?? ''));
  addEventListener('pagehide', () => withStorage(storage => storage.setItem(KEPT, area.value)));
  unmark();

  return {
    element: h('div.editor', copy, area),

    /** The selection or else everything. Blanks stand for what precedes it, so that errors name the right line. */
    script() {
      const { value, selectionStart: from, selectionEnd: to } = area;
      unmark();
      return {
        whole: value,
        sql: from === to ? value : value.slice(0, from).replace(/[^\n]/g, ' ') + value.slice(from, to),
      };
    },

    /** Marks the place that a message such as "line 2:14: ..." names, unless the text has changed since. */
    mark(message, { whole }) {
      const place = /^line (\d+):(\d+):/.exec(message);
      if (!place || whole !== area.value) return;
      const lines = whole.split('\n').slice(0, place[1] - 1);
      const at = Math.min(whole.length, d3.sum(lines, line => line.length + 1) + (place[2] - 1));
      const token = TOKEN.exec(whole.slice(at))?.[0] ?? '';
      fill(copy, whole.slice(0, at), h('mark', token), `${whole.slice(at + token.length)}\n`);
      area.focus();
      area.setSelectionRange(at, at);
    },

    insert(text) {
      area.setRangeText(text, area.selectionStart, area.selectionEnd, 'end');
      area.focus();
      unmark();
    },

    /** Adds a statement after what is there, and selects it, so that it alone runs. */
    append(sql) {
      const before = area.value.trim() === sql ? '' : area.value.trimEnd();
      area.value = before ? `${before}${before.endsWith(';') ? '' : ';'}\n\n${sql}` : sql;
      area.setSelectionRange(area.value.length - (before ? sql.length : 0), area.value.length);
      unmark();
    },
  };
}

function withStorage(use) {
  try {
    use(sessionStorage);
  } catch {
    // The browser forbids storage, or the text is too long for it. The editor works without.
  }
}
