import { readFileSync } from 'node:fs'
import ts from 'typescript'

export const decoratorModes = [
  ['standard decorators', false],
  ['experimentalDecorators', true]
]

/** Compiles a module as a user's tsc would, and loads it. */
export function load(source, experimentalDecorators) {
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022, experimentalDecorators }
  const code = ts
    .transpileModule(source, { compilerOptions })
    .outputText.replace(/from '([^']+)'/g, (_, name) => `from '${import.meta.resolve(name)}'`)
  return import(`data:text/javascript,${encodeURIComponent(code)}`)
}

export const sourceOf = name => readFileSync(new URL(name, import.meta.url), 'utf8')
