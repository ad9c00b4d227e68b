// Runs the very samples of the manual's pages.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import * as api from 'fastify-mvc'
import ts from 'typescript'
import { templatesIn } from '../views/support.js'

const sections = ['recipes', 'paging'].flatMap(page =>
  readFileSync(join(import.meta.dirname, `../../docs/${page}.md`), 'utf8').split(/^##? /m)
)
export const blockOf = (heading, language) =>
  RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'm').exec(sections.find(text => text.startsWith(heading)))[1]

export const NewPet = Type.Object({
  name: Type.String({ minLength: 1 }),
  age: Type.Optional(Type.Integer()),
  toy: Type.Optional(Type.Array(Type.String()))
})
const Pet = Type.Object({ id: Type.Integer(), ...NewPet.properties })

/** An app that a section's sample has set up. The sample gets the plugin's names, and those in `given`. */
export async function cook(t, heading, { views = {}, before, given } = {}) {
  const pets = []
  const store = { all: () => pets, add: pet => pets[pets.push({ id: pets.length + 1, ...pet, secret: 'x' }) - 1] }
  const app = Fastify()
  t.teardown(() => app.close())
  const { default: mvc, ...named } = api
  const names = { ...named, mvc, app, store, Type, Pet, NewPet, ...given }
  const code = ts.transpile(blockOf(heading, 'ts'), { target: 'es2022', module: 'es2022' }).replace('export {};', '')
  const imports = /^import .*\n/gm
  const body = `export default async ({ ${Object.keys(names).join()} }) => {${code.replace(imports, '')}}`
  const folder = t.testdir({ ...views, 'sample.mjs': (code.match(imports) ?? []).join('') + body })
  await templatesIn(folder)(app)
  await before?.(app)
  await (await import(pathToFileURL(join(folder, 'sample.mjs')))).default(names)
  return { app, store }
}
