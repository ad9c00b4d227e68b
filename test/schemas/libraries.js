// One schema in each library, for the tests that hold for them all.
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { type as type2 } from 'arktype2'
import { Effect, Schema } from 'effect'
import { requestBody } from 'fastify-mvc'
import * as v from 'valibot'
import * as yup from 'yup'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { echo, json } from '../arguments/echo.js'

export const fromEffect = schema => Schema.toStandardJSONSchemaV1(Schema.toStandardSchemaV1(schema))

const checked = v.pipe(
  v.number(),
  v.integer(),
  v.minValue(1),
  v.check(n => n !== 13)
)
const valibotPet = v.object({ age: checked, size: v.optional(v.number(), 20) })
const arkPet = { age: 'number.integer >= 1', size: 'number = 20' }
const effectPet = Schema.Struct({
  age: Schema.Int.check(Schema.isGreaterThanOrEqualTo(1)),
  size: Schema.Finite.pipe(Schema.withDecodingDefaultKey(Effect.succeed(20)))
})

/** The same object in each: an `age` of at least 1, and a `size` that is 20 by default. Beside it, a list of them. */
export const described = {
  zod: [z.object({ age: z.int().min(1), size: z.number().default(20) }), z.array],
  'zod/mini': [mini.object({ age: mini.int().check(mini.gte(1)), size: mini._default(mini.number(), 20) }), mini.array],
  valibot: [valibotPet, v.array],
  'valibot with JSON Schema': [toStandardJsonSchema(valibotPet), () => toStandardJsonSchema(v.array(valibotPet))],
  'ArkType 3': [type(arkPet), pet => pet.array()],
  'ArkType 2.1': [type2(arkPet), pet => pet.array()],
  Effect: [fromEffect(effectPet), () => fromEffect(Schema.Array(effectPet))]
}
export const undescribed = {
  'zod 3': [z3.object({ age: z3.number().int().min(1), size: z3.number().default(20) }), z3.array],
  yup: [yup.object({ age: yup.number().integer().min(1).required(), size: yup.number().default(20) }), yup.array],
  'Effect without JSON Schema': [
    Schema.toStandardSchemaV1(effectPet),
    () => Schema.toStandardSchemaV1(Schema.Array(effectPet))
  ]
}

/** The body that the handler gets, or the errors. */
export async function read(t, schema, sent, options) {
  const { args, errors } = await (await echo(t, { body: requestBody(schema, options) }))(json(sent))
  return errors ?? args.body
}
