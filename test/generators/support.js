import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { createClient } from '@hey-api/openapi-ts'
import { build } from 'esbuild'
import openapiTypescript, { astToString } from 'openapi-typescript'
import ts from 'typescript'

/**
 * Generates `./api.js` from a document with openapi-typescript, and `./hey/` with @hey-api/openapi-ts. Then compiles
 * each of `programs` against them, asserts that it has no type errors, and gives its module under the same key.
 */
export async function generated(t, document, programs) {
  // Inside the project, where openapi-fetch can be found.
  const scratch = join(import.meta.dirname, '../../.tap')
  mkdirSync(scratch, { recursive: true })
  const folder = mkdtempSync(join(scratch, 'client-'))
  t.teardown(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, 'api.ts'), astToString(await openapiTypescript(structuredClone(document))))
  await createClient({
    input: structuredClone(document),
    output: join(folder, 'hey'),
    logs: { level: 'silent', file: false }
  })

  const names = Object.keys(programs)
  const entryPoints = names.map(name => join(folder, `${name}.ts`))
  names.forEach((name, index) => writeFileSync(entryPoints[index], programs[name]))
  const program = ts.createProgram(entryPoints, {
    strict: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler
  })
  t.equal(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({})), '', 'they compile')

  await build({ entryPoints, outdir: folder, bundle: true, format: 'esm' })
  const load = async name => [name, await import(pathToFileURL(join(folder, `${name}.js`)))]
  return Object.fromEntries(await Promise.all(names.map(load)))
}
