import type { Explanation } from '../registry/explain.js'
import type { ListedMapping, MappingInfo } from '../registry/mapping-info.js'
import { type Markup, markup } from './markup.js'

const usualMethods = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS']

const methodBadges = ({ methods }: MappingInfo): Markup[] =>
  (methods.length > 0 ? methods : ['ANY']).map(method => markup`<b data-method="${method}">${method}</b> `)

const handlerOf = ({ handler }: MappingInfo): string => `${handler.controller}.${handler.member}`

const noted = (text: string, note: string): Markup => markup`<div>${text} <small>${note}</small></div>`

/** The table's columns, each with what it shows of a mapping. */
const columns = Object.entries<(mapping: ListedMapping) => Markup | Markup[]>({
  Method: methodBadges,
  Pattern: ({ patterns }) => patterns.map(pattern => markup`<div><code>${pattern}</code></div>`),
  Conditions: ({ conditions }) =>
    Object.entries(conditions).map(([kind, text]) => markup`<div><small>${kind}</small> ${text}</div>`),
  Handler: mapping =>
    markup`<div>${handlerOf(mapping)}</div> ${mapping.name !== handlerOf(mapping) && markup`<small>${mapping.name}</small>`}`,
  Rules: ({ rules = [] }) => rules.map(rule => markup`<div>${rule}</div>`),
  Arguments: mapping =>
    mapping.arguments.map(one => noted(one.key, one.kind + (one.name === one.key ? '' : ` ${one.name}`))),
  Interceptors: ({ interceptors }) => interceptors.map(one => markup`<div>${one}</div>`)
})

/** On a narrow screen a row becomes a card, in which each cell shows its `data-column`. */
const row = (mapping: ListedMapping): Markup =>
  markup`<tr>${columns.map(([name, cell]) => markup`<td data-column="${name}">${cell(mapping)}</td> `)}</tr>`

const mappingLine = (mapping: MappingInfo & { readonly pattern: string }): Markup =>
  markup`${methodBadges(mapping)}<code>${mapping.pattern}</code> ${handlerOf(mapping)}`

function outcome({ winner, status, code, reason, candidates, stages }: Explanation): Markup {
  const variables = Object.entries(winner?.variables ?? {}).map(([name, text]) => noted(name, `= ${text}`))
  const rules = (winner?.rules ?? []).map(rule => markup`<li>${rule}</li>`)
  const losers = candidates.map(one => markup`<li>${mappingLine(one)}<div><small>${one.reason}</small></div></li>`)
  return markup`
    <h3>${winner ? 'Winner' : 'No handler runs'}</h3>
    <div role="status" tabindex="-1" autofocus class="${winner ? 'won' : 'missed'}">
      ${winner ? [mappingLine(winner), variables] : markup`<b>${status}</b> <small>${code}</small><div>${reason}</div>`}
    </div>
    ${rules.length > 0 && markup`<h3>Rules</h3><ol id="rules">${rules}</ol>`}
    ${losers.length > 0 && markup`<h3>Candidates that lost</h3><ul id="candidates">${losers}</ul>`}
    ${stages.length > 0 && markup`<h3>Stages</h3><ol id="stages">${stages.map(one => markup`<li>${one}</li>`)}</ol>`}`
}

const mistake = (text: string): Markup => markup`<p role="alert" tabindex="-1" autofocus class="missed">${text}</p>`

function form(fields: URLSearchParams): Markup {
  // A browser drops the first line break in a text area.
  // The action drops the URL's fragment, which would keep the focus from the answer.
  const lines = (name: string, label: string, example: string): Markup => markup`
    <label for="${name}">${label}</label>
    <textarea id="${name}" name="${name}" placeholder="${example}">\n${fields.get(name)}</textarea>`
  return markup`
    <form id="trial" action="?" spellcheck="false">
      <label>Method <input name="method" list="methods" placeholder="GET" value="${fields.get('method')}"></label>
      <datalist id="methods">${usualMethods.map(method => markup`<option value="${method}"></option>`)}</datalist>
      <label>URL <input id="url" name="url" required placeholder="/pets/7" value="${fields.get('url')}"></label>
      ${lines('headers', 'Headers', 'Accept: text/csv')}
      ${lines('form', 'Form fields', 'name=Rex')}
      <button>Explain</button>
    </form>`
}

/** `trial` is the explanation of the request in `fields`, or why there is none. */
export function page(
  mappings: readonly ListedMapping[],
  fields: URLSearchParams,
  trial?: Explanation | string
): string {
  return markup`<!doctype html>
<html lang="en">
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width">
  <title>fastify-mvc inspector</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="?asset=style">
  <script type="module" src="?asset=script"></script>
  <h1>fastify-mvc <small>inspector</small></h1>
  <a href="#url">Try a request</a>
  <main>
    <section>
      <header>
        <h2>Mappings <small id="count">${mappings.length}</small></h2>
        <input type="search" id="filter" name="filter" form="trial" aria-label="Filter" placeholder="Filter"
          value="${fields.get('filter')}">
      </header>
      <div id="list" role="region" aria-label="Mappings" tabindex="0">
        <table>
          <thead><tr>${columns.map(([name]) => markup`<th>${name}</th>`)}</tr></thead>
          <tbody>${mappings.map(row)}</tbody>
        </table>
      </div>
    </section>
    <aside>
      <h2>Try a request</h2>
      ${form(fields)}
      ${typeof trial === 'string' ? mistake(trial) : trial && outcome(trial)}
    </aside>
  </main>
</html>`.html
}
