// One description of an object, and the many ways to spell it as a schema.
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import * as v from 'valibot'
import { z } from 'zod'

/** For each type of field: its schema in each library, a default, a valid value, and values that are not. */
const types = {
  integer: {
    json: { type: 'integer', minimum: 1 },
    typebox: () => Type.Integer({ minimum: 1 }),
    zod: z.int().min(1),
    valibot: v.pipe(v.number(), v.integer(), v.minValue(1)),
    values: { fallback: 3, good: 7, bad: [0, 'seven'] }
  },
  text: {
    json: { type: 'string', maxLength: 4 },
    typebox: () => Type.String({ maxLength: 4 }),
    zod: z.string().max(4),
    valibot: v.pipe(v.string(), v.maxLength(4)),
    values: { fallback: 'none', good: '12', bad: ['too long'] }
  },
  flag: {
    json: { type: 'boolean' },
    typebox: () => Type.Boolean(),
    zod: z.boolean(),
    valibot: v.boolean(),
    values: { fallback: true, good: false, bad: ['maybe'] }
  },
  choice: {
    json: { type: 'string', enum: ['a', 'b'] },
    typebox: () => Type.Union([Type.Literal('a'), Type.Literal('b')]),
    zod: z.enum(['a', 'b']),
    valibot: v.picklist(['a', 'b']),
    values: { fallback: 'a', good: 'b', bad: ['c'] }
  },
  list: {
    json: { type: 'array', items: { type: 'integer' }, maxItems: 2 },
    typebox: () => Type.Array(Type.Integer(), { maxItems: 2 }),
    zod: z.array(z.int()).max(2),
    valibot: v.pipe(v.array(v.pipe(v.number(), v.integer())), v.maxLength(2)),
    values: {
      fallback: [9],
      good: [1, 2],
      bad: [
        [1, 2, 3],
        [1, 'x']
      ]
    }
  },
  nested: {
    json: { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] },
    typebox: () => Type.Object({ id: Type.Integer() }),
    zod: z.object({ id: z.int() }),
    valibot: v.object({ id: v.pipe(v.number(), v.integer()) }),
    values: { fallback: { id: 1 }, good: { id: 2 }, bad: [{ id: 'x' }] }
  }
}

const field = fc.record({
  type: fc.constantFrom(...Object.keys(types)),
  presence: fc.constantFrom('required', 'optional', 'defaulted'),
  nullable: fc.boolean()
})

export const descriptions = fc
  .array(field, { minLength: 1, maxLength: 4 })
  .map(fields => fields.map((one, at) => ({ ...one, ...types[one.type], name: `f${at}` })))

/** Values for the fields of a description: mostly valid, and some absent, `null` or wrong. */
export function valuesFor(fields) {
  const valueOf = ({ values: { good, bad }, nullable }) =>
    fc.constantFrom(good, good, good, undefined, ...bad, ...(nullable ? [null] : []))
  return fc.record(Object.fromEntries(fields.map(one => [one.name, valueOf(one)])), { noNullPrototype: true })
}

const byName = (fields, make) => Object.fromEntries(fields.map(one => [one.name, make(one)]))
const named = (fields, ...presences) => fields.filter(one => presences.includes(one.presence)).map(({ name }) => name)
const defaultOf = ({ presence, values }) => (presence === 'defaulted' ? { default: values.fallback } : {})
const orNull = (schema, { nullable }) => (nullable ? { anyOf: [schema, { type: 'null' }] } : schema)
const asUnion = one => ({ ...orNull(one.json, one), ...defaultOf(one) })
const objectOf = (fields, spell) => ({
  type: 'object',
  properties: byName(fields, spell),
  required: named(fields, 'required')
})

export const spellings = {
  inline: fields => objectOf(fields, asUnion),
  nullable: fields =>
    objectOf(fields, ({ json, ...one }) => ({
      ...json,
      ...(one.nullable && { nullable: true, ...(json.enum && { enum: [...json.enum, null] }) }),
      ...defaultOf(one)
    })),
  references: fields => ({
    $ref: '#/$defs/Whole',
    $defs: {
      ...byName(fields, ({ json }) => json),
      Whole: objectOf(fields, one => ({ ...orNull({ $ref: `#/$defs/${one.name}` }, one), ...defaultOf(one) }))
    }
  }),
  'a part for each field': fields => ({ allOf: fields.map(one => objectOf([one], asUnion)) }),
  'required in a part of its own': fields => ({
    allOf: [{ ...objectOf(fields, asUnion), required: [] }, { $ref: '#/$defs/Required' }],
    $defs: { Required: { type: 'object', required: named(fields, 'required', 'defaulted') } }
  }),
  TypeBox: fields =>
    Type.Object(
      byName(fields, one => {
        const schema = {
          ...(one.nullable ? Type.Union([one.typebox(), Type.Null()]) : one.typebox()),
          ...defaultOf(one)
        }
        return one.presence === 'optional' ? Type.Optional(schema) : schema
      })
    ),
  zod: fields =>
    z.object(
      byName(fields, ({ zod, nullable, presence, values }) => {
        const schema = nullable ? zod.nullable() : zod
        return presence === 'required'
          ? schema
          : presence === 'optional'
            ? schema.optional()
            : schema.default(values.fallback)
      })
    ),
  valibot: fields =>
    v.object(
      byName(fields, ({ valibot, nullable, ...one }) => {
        const schema = nullable ? v.nullable(valibot) : valibot
        return one.presence === 'required' ? schema : v.optional(schema, defaultOf(one).default)
      })
    )
}
