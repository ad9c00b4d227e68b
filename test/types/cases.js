// The files in cases/. A line must compile, unless `@ts-expect-error` stands above it: then it must fail, with a message
// that has the words after the colon, and has them in its first line if `^` comes before them.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const directive = /\/\/ @ts-expect-error:? ?(.*)/

export const cases = readdirSync(join(import.meta.dirname, 'cases')).map(name => {
  const lines = readFileSync(join(import.meta.dirname, 'cases', name), 'utf8').split('\n')
  const expected = lines.flatMap((line, index) => (directive.test(line) ? [[index + 2, directive.exec(line)[1]]] : []))
  return { name, text: lines.map(line => line.replace(directive, '')).join('\n'), expected: new Map(expected) }
})

export const configurations = {
  'standard decorators, on the server': { lib: ['es2022'] },
  'experimentalDecorators and the strictest options, with the DOM': {
    lib: ['es2022', 'dom'],
    experimentalDecorators: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true
  }
}

/** Holds what a compiler said of one case, as `{ line, message }`, against what the case expects. */
export function judge(t, { name, expected }, errors) {
  t.same(
    errors.filter(({ line }) => !expected.has(line)),
    [],
    `${name} compiles`
  )
  for (const [line, words] of expected) {
    const messages = errors
      .filter(error => error.line === line)
      .map(({ message }) => message)
      .join('\n')
    const text = words.startsWith('^') ? messages.split('\n')[0] : messages
    t.match(text || undefined, words.replace(/^\^/, ''), `${name}:${line} is refused: ${words}`)
  }
}
