// Compiles the files in cases/ as a user's project. A line must compile, unless `@ts-expect-error` stands above it:
// then it must fail, with a message that has the words after the colon, and in its first line if `^` comes before them.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { createProject } from './project.js'

const { folder, remove } = createProject(['typebox', 'valibot', 'zod'])
t.teardown(remove)
t.setTimeout(240_000)

const directive = /\/\/ @ts-expect-error:? ?(.*)/
const cases = readdirSync(join(import.meta.dirname, 'cases')).map(name => {
  const lines = readFileSync(join(import.meta.dirname, 'cases', name), 'utf8').split('\n')
  const path = join(folder, name)
  writeFileSync(path, lines.map(line => line.replace(directive, '')).join('\n'))
  const expected = lines.flatMap((line, index) => (directive.test(line) ? [[index + 2, directive.exec(line)[1]]] : []))
  return { name, path, expected: new Map(expected) }
})

const configurations = {
  'standard decorators, on the server': { lib: ['lib.es2022.d.ts'] },
  'experimentalDecorators and the strictest options, with the DOM': {
    lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
    experimentalDecorators: true,
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true
  }
}

const located = ({ file, start, messageText }) => ({
  line: file.getLineAndCharacterOfPosition(start).line + 1,
  message: ts.flattenDiagnosticMessageText(messageText, '\n')
})

function anysIn(node) {
  const own = node.kind === ts.SyntaxKind.AnyKeyword ? [node.getSourceFile().fileName] : []
  ts.forEachChild(node, child => void own.push(...anysIn(child)))
  return own
}

for (const [title, options] of Object.entries(configurations)) {
  t.test(title, async t => {
    const program = ts.createProgram(
      cases.map(({ path }) => path),
      {
        strict: true,
        declaration: true,
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.NodeNext,
        typeRoots: [join(folder, 'node_modules/@types')],
        ...options
      }
    )

    for (const { name, path, expected } of cases) {
      const source = program.getSourceFile(path)
      const errors = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(
        located
      )
      const unexpected = errors.filter(({ line }) => !expected.has(line))
      t.same(unexpected, [], `${name} compiles`)
      for (const [line, words] of expected) {
        const messages = errors.filter(error => error.line === line).map(({ message }) => message)
        const text = words.startsWith('^') ? messages[0]?.split('\n')[0] : messages.join('\n')
        t.match(text || undefined, words.replace(/^\^/, ''), `${name}:${line} is refused: ${words}`)
      }
      t.same(program.getDeclarationDiagnostics(source).map(located), [], `what ${name} exports can be declared`)
    }

    const own = program.getSourceFiles().filter(({ fileName }) => fileName.includes('/node_modules/fastify-mvc/'))
    t.ok(own.length > 0, 'the package is read from node_modules')
    t.same(
      own.flatMap(file => program.getSemanticDiagnostics(file).map(error => [basename(file.fileName), located(error)])),
      [],
      'its declaration files compile without skipLibCheck and without the optional peers'
    )
    t.same(own.flatMap(anysIn), [], 'they have no any')
  })
}
