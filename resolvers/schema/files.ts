import { conjunctsOf, declaredIn, facetsOf, type JsonSchema, kBytes, kCodec, nodesOf } from './json-schema.js'
import { requiresMember } from './members.js'

const hasBinaryFormat = ({ format }: JsonSchema): boolean => format === 'binary'

/** Whether a value can only be bytes. */
export const isBinary = (schema: JsonSchema): boolean => conjunctsOf(schema).some(hasBinaryFormat)

/** Whether a value may be a file, if only by one branch of a union. */
export const isFile = (schema: JsonSchema): boolean => facetsOf(schema).some(hasBinaryFormat)

/** Whether an object has a required field that can only be a file. */
export const requiresFile = (schema: JsonSchema): boolean =>
  declaredIn(conjunctsOf(schema)).some(([name, field]) => requiresMember(schema, name) && isBinary(field))

export const isFileClass = (type: unknown): boolean => type === File || type === Blob

const asBytes = { decode: (file: unknown) => (file as { buffer(): unknown }).buffer(), encode: () => undefined }

/** JSON Schema describes a file as text. This lets a document take the uploaded file in its place. */
export function admitFiles(root: JsonSchema): void {
  for (const node of nodesOf(root)) {
    if (hasBinaryFormat(node)) delete node.type
    if (node[kBytes]) node[kCodec] ??= asBytes
  }
}
