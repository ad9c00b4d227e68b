import { Type } from '@sinclair/typebox'
import {
  modelAttribute,
  type MvcOptions,
  patchMapping,
  postMapping,
  requestBody,
  requestHeader,
  translate,
  type UploadedFile
} from 'fastify-mvc'
import { z } from 'zod'

const Patch = z.object({ size: z.int().default(1) })

patchMapping('/', { args: { pet: requestBody(Patch, { defaults: true }) } }, ({ pet }) => pet.size.toFixed())
// @ts-expect-error: possibly 'undefined'
patchMapping('/', { args: { pet: requestBody(Patch, { defaults: false }) } }, ({ pet }) => pet.size.toFixed())
// @ts-expect-error: "drop"
requestBody(Patch, { unknownFields: 'drop' })
// @ts-expect-error: No overload matches
requestHeader(Patch, { unknownFields: 'strip' })

const Pet = Type.Object({ photo: Type.Unsafe<UploadedFile>({ type: 'string', format: 'binary' }) })
postMapping('/', { args: { pet: modelAttribute(Pet, { unknownFields: 'reject' }), t: translate() } }, ({ pet, t }) =>
  t('saved', { name: pet.photo.filename }).trim()
)

export const options: MvcOptions = { binding: { trim: true }, messages: { de: { name: { required: 'fehlt' } } } }
// @ts-expect-error: "strip"
export const wrong: MvcOptions = { binding: { matrixContent: 'strip' } }
