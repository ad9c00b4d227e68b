import { deepStrictEqual } from 'node:assert'
import fastifySwagger from '@fastify/swagger'
import fc from 'fast-check'
import { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { form, json } from '../arguments/echo.js'
import { build } from '../support/app.js'
import { descriptions, spellings, valuesFor } from './spellings.js'

// Set SEED and RUNS for a longer search.
const seed = Number(process.env.SEED ?? 1)
const schemas = fc.sample(descriptions, { seed, numRuns: Number(process.env.RUNS ?? 12) })
const names = Object.keys(spellings)

function asText(value, name = '') {
  if (Array.isArray(value)) return value.map(item => `${name}=${item}`)
  if (typeof value !== 'object' || value === null) return value === undefined ? [] : [`${name}=${value ?? ''}`]
  return Object.entries(value).flatMap(([key, member]) => asText(member, name ? `${name}.${key}` : key))
}

function controllerFor(schema, at, result) {
  const echo = ({ value }) => value
  return restController(`/s${at}`, {
    query: getMapping('/text', { args: { value: schema } }, echo),
    form: postMapping('/text', { args: { value: schema } }, echo),
    body: postMapping('/body', { args: { value: requestBody(schema, { unknownFields: 'strip' }) } }, echo),
    result: getMapping('/result', { returns: schema }, () => result.value)
  })
}

/** An intersection lists its errors part by part, so their order is left out. */
function summary(response) {
  const { statusCode } = response
  if (statusCode !== 400) return statusCode === 200 ? response.json() : statusCode
  return response
    .json()
    .errors.map(({ name, pointer, code }) => `${name ?? pointer} ${code}`)
    .sort()
}

for (const [run, fields] of schemas.entries()) {
  const title = fields
    .map(({ presence, nullable, type }) => `${presence} ${type}${nullable ? ' or null' : ''}`)
    .join(', ')
  await t.test(`every spelling gives the same answers: ${title}`, async t => {
    const result = {}
    const controllers = names.map((name, at) => controllerFor(spellings[name](fields), at, result))
    const app = await build(
      t,
      { controllers },
      { level: 'silent', before: app => app.register(fastifySwagger, { openapi: {} }) }
    )

    const { paths } = app.swagger()
    const required = fields.filter(({ presence }) => presence === 'required').map(({ name }) => name)
    for (const [at, name] of names.entries()) {
      const documented = paths[`/s${at}/text`].get.parameters.filter(one => one.required).map(one => one.name)
      t.strictSame(documented, required, `${name}: the document requires the same fields`)
    }

    for (const value of fc.sample(valuesFor(fields), { seed: seed + run, numRuns: 6 })) {
      const text = asText(value).join('&')
      const isValid = fields.every(({ name, values }) => !values.bad.includes(value[name]))
      result.value = { ...value, secret: 1 }
      const ways = {
        query: at => `/s${at}/text?${text}`,
        form: at => form(text, { url: `/s${at}/text` }),
        body: at => json(result.value, { url: `/s${at}/body` }),
        ...(isValid && { result: at => `/s${at}/result` })
      }
      for (const [way, requestTo] of Object.entries(ways)) {
        const answers = []
        for (const at of names.keys()) answers.push(summary(await app.inject(requestTo(at))))
        const expected = Object.fromEntries(names.map(name => [name, answers[0]]))
        const found = Object.fromEntries(names.map((name, at) => [name, answers[at]]))
        t.doesNotThrow(() => deepStrictEqual(found, expected), `${way}: ${JSON.stringify(value)}`)
      }
    }
  })
}
