const script = `
const filter = document.getElementById('filter')
const rows = [...document.querySelectorAll('tbody tr')]

function narrow() {
  const words = filter.value.toLowerCase().split(/\\s+/)
  for (const row of rows) row.hidden = !words.every(word => row.textContent.toLowerCase().includes(word))
  const shown = rows.filter(row => !row.hidden).length
  document.getElementById('count').textContent = shown === rows.length ? shown : shown + ' of ' + rows.length
}

filter.addEventListener('input', narrow)
filter.addEventListener('keydown', event => event.key === 'Enter' && event.preventDefault())
narrow()
`

const style = `
:root { color-scheme: light dark; --page: #f3f5f7; --card: #fff; --ink: #1c2530; --muted: #5c6875; --line: #dde2e8;
  --green: #0a7050; --blue: #1d5bbf; --amber: #955400; --red: #b3261e }
@media (prefers-color-scheme: dark) {
  :root { --page: #12161b; --card: #1b2129; --ink: #e4e9ef; --muted: #98a4b2; --line: #303944;
    --green: #5fd0a5; --blue: #86b4ff; --amber: #eab464; --red: #ff938a }
}
* { box-sizing: border-box }
body { margin: 0; padding: 16px 20px; background: var(--page); color: var(--ink); font: 13px/1.5 system-ui, sans-serif }
h1 { margin: 0 0 12px; font-size: 20px }
h2 { margin: 0; font-size: 15px }
h3 { margin: 16px 0 6px }
h3, th, label { color: var(--muted); font-size: 12px; font-weight: 600 }
small { color: var(--muted); font-size: 0.92em; font-weight: 400 }
code, textarea, form input { font: 12px/1.5 ui-monospace, monospace }
body > a { display: none; color: var(--blue) }
main { display: grid; grid-template-columns: minmax(0, 1fr) 380px; gap: 16px; align-items: start }
section, aside { padding: 14px 16px; overflow: auto; background: var(--card); border: 1px solid var(--line);
  border-radius: 10px }
aside { position: sticky; top: 16px; max-height: calc(100vh - 32px); overflow-wrap: anywhere }
@media (max-width: 1100px) {
  main { grid-template-columns: minmax(0, 1fr) }
  aside { position: static; max-height: none }
  body > a { display: inline-block; margin-bottom: 12px }
}
#list { overflow-x: auto }
:focus-visible { outline: 2px solid var(--blue); outline-offset: 1px }
header { display: flex; justify-content: space-between; align-items: center; gap: 16px }
table { width: 100%; margin-top: 6px; border-collapse: collapse }
th, td { padding: 6px 12px 6px 0; text-align: left; vertical-align: baseline }
td { border-top: 1px solid var(--line) }
form { display: grid; grid-template-columns: 100px 1fr; gap: 4px 8px; margin-top: 8px }
form > [for], textarea, button { grid-column: 1 / -1 }
input, textarea { width: 100%; padding: 6px 8px; background: var(--page); color: var(--ink);
  border: 1px solid var(--line); border-radius: 6px; resize: vertical }
#filter { max-width: 260px; font: inherit }
button { margin-top: 6px; padding: 7px; background: var(--blue); color: var(--card); border: 0; border-radius: 6px;
  font: inherit; font-weight: 600; cursor: pointer }
[data-method] { padding: 2px 6px; color: var(--amber); background: color-mix(in srgb, currentColor 12%, transparent);
  border-radius: 4px; font-size: 11px }
[data-method=GET] { color: var(--green) }
[data-method=POST] { color: var(--blue) }
[data-method=DELETE] { color: var(--red) }
.won, .missed { padding: 8px 10px; background: var(--page); border-left: 3px solid var(--green); border-radius: 4px }
.missed { border-color: var(--red) }
ul { margin: 0; padding: 0; list-style: none }
ul li + li { margin-top: 6px }
ol { margin: 0; padding-left: 24px }
::marker { color: var(--muted) }
@media (max-width: 760px) {
  body { padding: 12px 8px }
  thead, td:empty, tr[hidden] { display: none }
  table, tbody, tr, td { display: block }
  tr { padding: 8px 0; border-top: 1px solid var(--line) }
  td { position: relative; padding: 2px 0 2px 90px; border: 0; overflow-wrap: anywhere }
  td::before { content: attr(data-column); position: absolute; left: 0; color: var(--muted); font-size: 12px }
}
`

export const assets = new Map<string | null, { readonly type: string; readonly text: string }>([
  ['script', { type: 'text/javascript; charset=utf-8', text: script }],
  ['style', { type: 'text/css; charset=utf-8', text: style }]
])
