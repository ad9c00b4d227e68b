import { stoppingYupAt, type YupSchema } from '../../internals/yup.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { standard, vendorOf } from './standard.js'

interface Yup extends StandardSchema, YupSchema {
  validateSync(value: unknown, options: object): unknown
}

export const yup: SchemaLibrary<Yup> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'yup',
  // yup's standard `validate` is always asynchronous, and takes no options.
  resultValidator: schema => value => {
    try {
      return { value: schema.validateSync(value, { stripUnknown: true }) }
    } catch (error) {
      const { name, message, path = '' } = error as Error & { path?: string }
      // A schema with an asynchronous test throws a plain Error.
      if (name !== 'ValidationError') return schema['~standard'].validate(value)
      return { issues: [{ message, path: path.match(/[^.[\]"]+/g) ?? [] }] }
    }
  },
  validator: (schema, limit) => standard.validator(limit === undefined ? schema : stoppingYupAt(schema, limit))
}
