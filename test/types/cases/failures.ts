// Results by a range of statuses, and the failures that the client knows of.
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { exceptionHandler, getMapping, ResponseEntity, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { flag, is, later, Pet, pet } from './support.js'

const Reason = Type.Object({ reason: Type.String() })
const Fault = Type.Object({ fault: Type.Integer() })
const Refusal = Type.Object({ errors: Type.Object({ body: Type.Array(Type.String()) }) })
const returns = { 201: Pet, '4xx': Reason, 422: Refusal, default: Fault }

export class Taken extends Error {}
export class Gone extends Error {
  readonly statusCode = 410
}

export const ranges = restController('', {
  any: getMapping('/any', { returns: { default: Pet } }, () => ({ id: 1, name: 'a', kind: 'cat' })),
  success: getMapping('/success', { returns: { '2XX': Pet } }, () => (flag ? pet : ResponseEntity.accepted(pet))),
  mixed: getMapping('/mixed', { returns }, () =>
    flag ? pet : flag ? ResponseEntity.notFound({ reason: 'a' }) : ResponseEntity.status(503, { fault: 1 })
  ),
  keyword: getMapping('/keyword', { args: { q: { default: 'a' } } }, ({ q }) => is<unknown>()(q)),
  documented: getMapping(
    '/documented',
    { throws: [Taken], openapi: { responses: { 429: { description: 'a' } }, 'x-cost': 1 } },
    () => 1
  )
})
// @ts-expect-error: is not assignable to type 'ResultByStatus<
getMapping('', { returns: { default: Pet } }, () => 1)
// @ts-expect-error: is not assignable to type 'ResultByStatus<
getMapping('', { returns }, () => ResponseEntity.status(422, { reason: 'the status comes before its range' }))
// @ts-expect-error: is not assignable to type 'ResultByStatus<
getMapping('', { returns }, () => ResponseEntity.notFound({ fault: 1 }))
// @ts-expect-error: is not assignable to type 'ResultByStatus<
getMapping('', { returns: { 200: Type.String(), default: Fault } }, () => ({ fault: 1 }))
// @ts-expect-error: is not assignable to type 'ErrorClass
getMapping('', { throws: [new Taken()] }, () => 1)
// @ts-expect-error: 'cost' does not exist in type 'OpenApiOptions'
getMapping('', { openapi: { cost: 1 } }, () => 1)

const byRange = createClient<typeof ranges>()
const any = await byRange.get('/any')
if (any.ok) is<string>()(any.body.name)
const success = await byRange.get('/success')
if (success.ok) is<200 | 202>()(success.status)
const mixed = await byRange.get('/mixed')
if (mixed.ok) is<201>()(mixed.status)
if (mixed.status === 403) is<string | undefined>()(mixed.body.reason)
if (mixed.status === 502) is<number | undefined>()(mixed.body.fault)
if (mixed.status === 422) {
  if (mixed.body.errors) is<string[]>()(mixed.body.errors.body)
  else is<string>()(mixed.body.detail)
}

export const pets = restController('/pets', {
  show: getMapping('', { returns: { 200: Pet, 409: Reason } }, () => pet),
  taken: exceptionHandler(Taken, { status: 409 }, ({ error }) => ({ taken: error.message })),
  gone: exceptionHandler(Gone, { returns: Fault }, () => later({ fault: 1, hidden: true })),
  range: exceptionHandler(RangeError, () => ResponseEntity.status(416, { at: new Date() })),
  thrown: exceptionHandler(TypeError, { status: 418 }, ({ error }) => {
    throw error
  })
})
export const advice = mvc.controllerAdvice({
  crash: exceptionHandler(Error, () => ({ crashed: true })),
  invalid: exceptionHandler(mvc.MvcError, { status: 422, returns: Refusal }, () => ({ errors: { body: [] } })),
  year: mvc.modelAttributeMethod(() => 2026)
})

const own = await createClient<typeof pets>().get('/pets')
if (own.ok) is<string>()(own.body.name)
if (own.status === 409) is<string | undefined>()(own.body.reason)
if (own.status === 409 && own.body.taken !== undefined) is<{ taken: string }>()(own.body)
if (own.status === 410 && own.body.fault !== undefined) is<{ fault: number }>()(own.body)
if (own.status === 416) is<string | undefined>()(own.body.at)
if (own.status === 418 || own.status === 500) is<unknown>()(own.body)

export const advised = await createClient<typeof pets | typeof advice>().get('/pets')
if (advised.status === 500) is<boolean | undefined>()(advised.body.crashed)
if (advised.status === 422) is<string[] | undefined>()(advised.body.errors?.body)

// The status of an `MvcError` may be any.
const reshaped = mvc.controllerAdvice({ all: exceptionHandler(mvc.MvcError, ({ error }) => ({ why: error.message })) })
export const all = [pets, reshaped]
const answer = await createClient<typeof all>().get('/pets')
if (answer.status === 400 || answer.status === 415) is<string | undefined>()(answer.body.why)

// A 400 of the plugin's own has `errors` too, so another field tells the two apart.
export const forms = restController('', { add: getMapping('', { returns: { 200: Pet, 400: Refusal } }, () => pet) })
const refused = await createClient<typeof forms>().get('/')
if (refused.status === 400 && !('code' in refused.body)) is<string[]>()(refused.body.errors.body)
