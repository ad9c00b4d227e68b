import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { build } from '../support/app.js'

export const versions = {
  3.1: { openapi: { openapi: '3.1.0' } },
  '3.0': { openapi: {} },
  '2.0': {}
}

export const ref = name => ({ $ref: `#/components/schemas/${name}` })

/** Each operation, as `get /pets`. */
export const operationsIn = ({ paths }) =>
  Object.entries(paths).flatMap(([path, item]) => Object.keys(item).map(method => `${method} ${path}`))

// It keeps what it has compiled, which takes far longer than validating.
const validator = new Validator()

/** Asserts the specification's schema, and those of its rules that a schema cannot express. */
export async function assertValid(t, document) {
  const { valid, errors } = await validator.validate(structuredClone(document))
  const problems = valid ? [] : [errors].flat().slice(0, 5)
  const ids = new Set()
  const shapes = new Set()
  for (const [path, item] of Object.entries(document.paths)) {
    const shape = path.replace(/\{[^}]*\}/g, '{}')
    if (shapes.has(shape)) problems.push(`${path} is there twice`)
    shapes.add(shape)
    const names = [...path.matchAll(/\{([^}]*)\}/g)].map(([, name]) => name).sort()
    for (const { operationId, parameters = [] } of Object.values(item).filter(one => one.responses)) {
      if (operationId !== undefined && ids.has(operationId)) problems.push(`${operationId} is there twice`)
      ids.add(operationId)
      const declared = parameters.filter(one => one.in === 'path').map(({ name }) => name)
      if (String(declared.sort()) !== String(names)) problems.push(`${path} has the parameters ${declared}`)
    }
  }
  const text = JSON.stringify(document)
  for (const [, pointer] of text.matchAll(/"\$ref":"([^"]*)"/g)) {
    const steps = pointer.split('/').slice(1)
    if (steps.reduce((value, step) => value?.[step], document) === undefined) problems.push(`${pointer} leads nowhere`)
  }
  if (text.includes('x-fastify-mvc')) problems.push('a stub is left')
  t.strictSame(problems, [], `the ${document.openapi ?? document.swagger} document is valid`)
}

/** An app with @fastify/swagger, and its document, which has been checked. */
export async function documented(t, options, { settings = versions['3.1'], before, ...host } = {}) {
  const app = await build(t, options, {
    ...host,
    async before(app) {
      await app.register(swagger, { ...settings })
      await before?.(app)
    }
  })
  const document = app.swagger()
  await assertValid(t, document)
  return { app, document, paths: document.paths }
}

/** The same for 3.1, after the older versions have been checked too. */
export async function documentedInAll(t, options, host) {
  for (const settings of [versions['2.0'], versions['3.0']]) await documented(t, options, { ...host, settings })
  return documented(t, options, host)
}
