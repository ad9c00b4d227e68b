import type { SchemaLibrary, StandardSchema, Validate } from './library.js'
import { standard, vendorOf } from './standard.js'

interface Yup extends StandardSchema {
  validateSync(value: unknown, options: object): unknown
}

/** yup's standard `validate` is always asynchronous, and takes no options. */
function synchronous(schema: Yup, options: object): Validate {
  return value => {
    try {
      return { value: schema.validateSync(value, options) }
    } catch (error) {
      const { name, message, path = '' } = error as Error & { path?: string }
      // A schema with an asynchronous test throws a plain Error.
      if (name !== 'ValidationError') return schema['~standard'].validate(value)
      return { issues: [{ message, path: path.match(/[^.[\]"]+/g) ?? [] }] }
    }
  }
}

export const yup: SchemaLibrary<Yup> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'yup',
  resultValidator: schema => synchronous(schema, { stripUnknown: true }),
  // Only the synchronous form really stops at the first issue.
  stoppingValidator: schema => synchronous(schema, { abortEarly: true })
}
