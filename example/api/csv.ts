import { KindGuard, type TObject, type TProperties } from '@sinclair/typebox'
import { parse } from 'csv-parse/sync'
import { stringify } from 'csv-stringify/sync'
import type { MessageConverter } from 'fastify-mvc'

/** What a spreadsheet would run. An apostrophe in front makes it text, and one more keeps a user's own apostrophe. */
const formula = /^'*\s*[=+\-@＝＋－＠]/
const guarded = (text: string) => (formula.test(text) ? `'${text}` : text)
const unguarded = (text: string) => (text.startsWith("'") && formula.test(text) ? text.slice(1) : text)

const delimiters = /[,;\t|]/

/** The parser is slow on a row of the wrong length, and a megabyte can hold half a million of them. */
const mostRows = 10_000

/** Finds the header, below any title or `sep=` line, and the delimiter that it is written with. */
function findHeader(text: string, columns: readonly string[]): { line: number; delimiter: string } {
  const isColumn = (cell: string) => columns.includes(cell.replaceAll('"', '').trim().toLowerCase())
  const lines = text.split('\n', 20)
  const line = lines.findIndex(line => line.split(delimiters).filter(isColumn).length > 1)
  const delimiter = lines[line]?.match(delimiters)?.[0]
  if (delimiter === undefined) throw new Error(`The first row must name the columns, from: ${columns.join(', ')}`)
  return { line, delimiter }
}

/** People add columns of their own. Those are ignored, unless one of ours is missing and so may be misspelt. */
function checkColumns(names: readonly string[], properties: TProperties): void {
  const columns = Object.keys(properties)
  const repeated = columns.find(column => names.indexOf(column) !== names.lastIndexOf(column))
  if (repeated !== undefined) throw new Error(`The column '${repeated}' is there twice`)
  const unknown = names.find(name => name !== '' && !columns.includes(name))
  const missing = columns.filter(column => !names.includes(column) && !properties[column]?.readOnly)
  if (unknown !== undefined && missing.length > 0) {
    throw new Error(`The column '${unknown}' is not known; remove it, or name it as one of: ${missing.join(', ')}`)
  }
}

/** Undoes what spreadsheets do to a value. The schema then converts the text, as it does a form's. */
function plain(cell: string, schema: unknown): string {
  // With one or two digits after it, a comma cannot be a thousands separator. Anything else is left to be refused.
  if (KindGuard.IsNumber(schema)) return cell.replace(/^(-?\d+),(\d\d?)$/, '$1.$2')
  return KindGuard.IsUnion(schema) ? cell.toLowerCase() : unguarded(cell)
}

function readRows(source: string, { properties }: TObject): Record<string, string>[] {
  const columns = Object.keys(properties)
  const text = source.replace(/\r\n?/g, '\n')
  const { line, delimiter } = findHeader(text, columns)
  // The lines above the header are blanked and not cut, so that the parser's errors count lines as an editor does.
  const table = text.split('\n').fill('', 0, line).join('\n')
  const [header = [], ...records] = parse(table, {
    delimiter,
    to: mostRows + 2,
    trim: true,
    skip_empty_lines: true,
    relax_column_count: true,
    relax_quotes: true
  })
  if (records.length > mostRows)
    throw new Error(`The file has more than ${mostRows} rows, counting those with only delimiters`)
  const rows = records.filter(cells => cells.some(cell => cell.trim() !== ''))
  const names = header.map(cell => cell.trim().toLowerCase())
  checkColumns(names, properties)

  return rows.map((cells, row) => {
    const values: Record<string, string> = {}
    for (const [index, cell] of cells.entries()) {
      if (cell === '') continue
      const name = names[index]
      if (!name) throw new Error(`Row ${row + 1} has a value in no column; put quotes around text with '${delimiter}'`)
      if (columns.includes(name)) values[name] = plain(cell, properties[name])
    }
    return values
  })
}

/** Reads and writes lists of `row`, whose property names are lower case. The plugin has already decoded the bytes. */
export function csvConverter(row: TObject): MessageConverter {
  return {
    mediaTypes: 'text/csv',
    readsText: true,
    read: message => readRows(message.text(), row),
    canWrite: Array.isArray,
    write: rows =>
      stringify(Array.isArray(rows) ? rows : [rows], {
        header: true,
        columns: Object.keys(row.properties),
        quoted_match: [delimiters, /^\s|\s$|[\r\n]/],
        cast: { string: guarded, boolean: String }
      })
  }
}
