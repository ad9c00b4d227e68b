import { facetsOf, type JsonSchema, kBytes, kCodec, someSchema } from './json-schema.js'

export const isFile = (schema: JsonSchema): boolean => facetsOf(schema).some(({ format }) => format === 'binary')

const asBytes = { decode: (file: unknown) => (file as { buffer(): unknown }).buffer(), encode: () => undefined }

/** JSON Schema describes a file as text. This lets a document take the uploaded file in its place. */
export function admitFiles(root: JsonSchema): void {
  someSchema(root, node => {
    if (node.format === 'binary') delete node.type
    if (node[kBytes]) node[kCodec] ??= asBytes
    return false
  })
}
