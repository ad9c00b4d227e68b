import type { SchemaLibrary, StandardSchema } from './library.js'
import { standard, vendorOf } from './standard.js'

interface Yup extends StandardSchema {
  validateSync(value: unknown, options: object): unknown
}

export const yup: SchemaLibrary<Yup> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'yup',
  // Only the synchronous form really stops at the first issue. It throws another error for an asynchronous test.
  stoppingValidator: schema => value => {
    try {
      return { value: schema.validateSync(value, { abortEarly: true }) }
    } catch (error) {
      const { name, message, path = '' } = error as Error & { path?: string }
      if (name !== 'ValidationError') return schema['~standard'].validate(value)
      return { issues: [{ message, path: path.match(/[^.[\]"]+/g) ?? [] }] }
    }
  }
}
