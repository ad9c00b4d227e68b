// Compiles the files in cases/ as a user's project.
import { writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import t from 'tap'
import ts from 'typescript'
import { cases, configurations, judge } from './cases.js'
import { createProject } from './project.js'

const { folder, remove } = createProject(['typebox', 'valibot', 'zod'])
t.teardown(remove)
t.setTimeout(240_000)

for (const { name, text } of cases) writeFileSync(join(folder, name), text)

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
      cases.map(({ name }) => join(folder, name)),
      {
        strict: true,
        declaration: true,
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.NodeNext,
        typeRoots: [join(folder, 'node_modules/@types')],
        ...options,
        lib: options.lib.map(name => `lib.${name}.d.ts`)
      }
    )

    for (const one of cases) {
      const source = program.getSourceFile(join(folder, one.name))
      judge(
        t,
        one,
        [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)].map(located)
      )
      t.same(program.getDeclarationDiagnostics(source).map(located), [], `what ${one.name} exports can be declared`)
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
