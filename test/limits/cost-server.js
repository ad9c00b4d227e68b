// A server for a child process, with schemas for which a bad body could cost far more than its size.
import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { Schema } from 'effect'
import Fastify from 'fastify'
import mvc, { getMapping, isoDate, modelAttribute, postMapping, requestBody, restController } from 'fastify-mvc'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import { z as z3 } from 'zod3'

let lookUps = 0
const lookUp = async id => (lookUps++, id)
const takes = (path, argument) => postMapping(path, { args: { value: argument } }, () => undefined)
const recordOf = item => Type.Record(Type.String(), Type.Array(item))
const ten = make => Array.from({ length: 10 }, (_, kind) => make(`k${kind}`))
const eventsWith = at => Type.Array(Type.Union(ten(kind => Type.Object({ kind: Type.Literal(kind), at }))))
const valibotId = v.pipeAsync(v.number(), v.transformAsync(lookUp))
const Id = Type.Transform(Type.Integer()).Decode(lookUp).Encode(Number)
const isEven = number => number % 2 === 0
const refuses = async () => false
const notFound = () => Promise.reject(new Error('is unknown'))
const zones = Array.from({ length: 420 }, (_, index) => `America/Somewhere_${index}`)

const controller = restController('', {
  record: takes('/record', requestBody(recordOf(Type.String()))),
  trees: takes('/trees', requestBody(recordOf(Type.Recursive(tree => Type.Array(tree))))),
  zodRecord: takes('/zod-record', requestBody(z.record(z.string(), z.array(z.string())))),
  ids: takes('/ids', requestBody(Type.Array(Id, { maxItems: 10 }))),
  zodIds: takes('/zod-ids', requestBody(z.array(z.int().transform(lookUp)).max(10))),
  valibotIds: takes('/valibot-ids', requestBody(v.pipeAsync(v.arrayAsync(valibotId), v.maxLength(10)))),
  idsByName: takes('/ids-by-name', requestBody(Type.Record(Type.String(), Id, { maxProperties: 10 }))),
  form: takes('/form', modelAttribute(recordOf(Type.Integer()))),
  stripped: takes('/stripped', requestBody(eventsWith(Type.String()), { unknownFields: 'strip' })),
  dated: takes('/dated', requestBody(eventsWith(isoDate()))),
  zod3Ids: takes('/zod3-ids', requestBody(z3.array(z3.number().transform(lookUp)).max(10))),
  valibotByName: takes(
    '/valibot-by-name',
    requestBody(v.pipeAsync(v.recordAsync(v.string(), valibotId), v.maxEntries(10)))
  ),
  zodWaits: takes(
    '/zod-waits',
    requestBody(z.array(z.object({ a: z.string(), b: z.int(), c: z.unknown().transform(async c => c) })))
  ),
  valibotWaits: takes('/valibot-waits', requestBody(v.arrayAsync(v.objectAsync({ a: v.string(), b: v.number() })))),
  refinedRecord: takes('/refined-record', requestBody(z.record(z.string(), z.array(z.int().refine(isEven))))),
  refinedTuple: takes('/refined-tuple', requestBody(z.tuple([z.int()], z.int().refine(isEven)))),
  wrapped: takes('/wrapped', requestBody(toStandardJsonSchema(v.array(v.pipe(v.number(), v.check(isEven)))))),
  failing: takes('/failing', requestBody(Type.Array(Type.Transform(Type.Integer()).Decode(notFound).Encode(Number)))),
  zodFailing: takes('/zod-failing', requestBody(z.array(z.int().refine(refuses)))),
  valibotFailing: takes('/valibot-failing', requestBody(v.arrayAsync(v.pipeAsync(v.number(), v.checkAsync(refuses))))),
  zod3Union: takes('/zod3-union', requestBody(z3.array(z3.object({ a: z3.string(), b: z3.number() })).or(z3.string()))),
  zod3Waits: takes('/zod3-waits', requestBody(z3.array(z3.object({ a: z3.any().refine(refuses), b: z3.number() })))),
  yupWaits: takes('/yup-waits', requestBody(yup.array(yup.object({ a: yup.string().test(refuses) })))),
  effect: takes('/effect', requestBody(Schema.toStandardSchemaV1(Schema.Array(Schema.Struct({ a: Schema.String }))))),
  zones: takes('/zones', requestBody(z.array(z.enum(zones)))),
  usage: getMapping('/usage', () => ({ lookUps, ...process.cpuUsage() }))
})

const app = Fastify()
await app.register(mvc, { controllers: [controller] })
await app.listen({ port: 0, host: '127.0.0.1' })
process.on('disconnect', () => process.exit())
process.send(app.server.address().port)
