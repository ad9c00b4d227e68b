// Compiles every `ts` block of the README and the manual as a module of its own. A sample need not import the plugin's
// names, `Type`, or what context.ts has. A comment `<!-- prelude: code -->` just before a block is compiled with it.
// The tutorial's files import one another, so its own test compiles them.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import t from 'tap'
import ts from 'typescript'

const root = join(import.meta.dirname, '../..')
const read = path => readFileSync(join(root, path), 'utf8')
const pages = [...readdirSync(root), ...readdirSync(join(root, 'docs')).map(name => `docs/${name}`)].filter(
  path => path.endsWith('.md') && path !== 'docs/tutorial.md'
)

const options = {
  strict: true,
  skipLibCheck: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts', 'lib.esnext.decorators.d.ts', 'lib.esnext.disposable.d.ts'],
  types: ['node']
}

const exported = [...read('dist/plugin/index.d.ts').matchAll(/\{([^}]*)\}/g)]
  .flatMap(([, names]) => names.split(','))
  .map(name => name.trim().split(' ').at(-1))
const implied = {
  'fastify-mvc': exported.filter(name => name !== 'default'),
  '@sinclair/typebox': ['Type', 'Static'],
  fastify: ['FastifyReply', 'FastifyRequest'],
  './context.js': ['app', 'store', 'Pet', 'NewPet']
}

function declaredIn(code) {
  const names = node => {
    if (ts.isImportDeclaration(node)) return node.importClause?.getText().match(/\w+/g) ?? []
    if (ts.isVariableStatement(node)) return node.declarationList.declarations.map(({ name }) => name.getText())
    return node.name ? [node.name.getText()] : []
  }
  return ts.createSourceFile('sample.ts', code, options.target, true).statements.flatMap(names)
}

function moduleOf(code) {
  const declared = declaredIn(code)
  const imports = Object.entries(implied).map(
    ([from, names]) => `import { ${names.filter(name => !declared.includes(name)).join(', ')} } from '${from}'`
  )
  return [code, ...imports, declared.includes('mvc') ? '' : "import mvc from 'fastify-mvc'"].join('\n')
}

const samples = new Map()
for (const page of pages) {
  const text = read(page)
  for (const match of text.matchAll(/(?:<!-- prelude:((?:(?!-->)[^])*)-->\s*)?^```ts\n([^]*?)^```/gm)) {
    const place = `${page}:${text.slice(0, match.index).split('\n').length}`
    const file = join(import.meta.dirname, `sample-${samples.size}.ts`)
    samples.set(file, { place, code: moduleOf(`${match[1] ?? ''}\n${match[2]}`) })
  }
  t.notMatch(text, /^```(js|javascript|typescript)$/m, `${page} has no sample that escapes the compiler`)
}

const host = ts.createCompilerHost(options)
const { readFile } = host
host.readFile = file => samples.get(file)?.code ?? readFile(file)
const program = ts.createProgram([...samples.keys()], options, host)

for (const [file, { place }] of samples) {
  const source = program.getSourceFile(file)
  const problems = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)]
  t.same(
    problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
    [],
    `${place} compiles`
  )
}
