import { type Codec, type JsonSchema, kBytes, kCodec, kUpload, nodesOf } from './json-schema.js'
import { KeptFile, withHeldFiles } from './kept-file.js'
import { shapeOf } from './shape/build.js'
import { forgetShapes } from './shape/clauses.js'
import { hasFiles, isBinary, partsOfKind } from './shape/walk.js'

export const isFileClass = (type: unknown): boolean => type === File || type === Blob

/** How a library's `File` or `Blob` is described. */
export const describeFile = (): JsonSchema => ({ type: 'string', format: 'binary', '~upload': true })

const asBytes: Codec = {
  // In a union with text, the value may be that text.
  decode: file => (typeof file === 'string' ? file : (file as { buffer(): unknown }).buffer()),
  encode: () => undefined
}

/** A transform of a file is for new ones. One of a larger value gets the entity's files as the entity holds them. */
const sparingKeptFiles = ({ decode, encode }: Codec): Codec => ({
  decode: value => (value instanceof KeptFile ? value : decode(withHeldFiles(value))),
  encode
})

/** Rewrites a schema so that Ajv accepts an uploaded file wherever it has a string of the format `binary`. */
export function admitFiles(root: JsonSchema): void {
  const nodes = [...nodesOf(root)]
  // Where a union takes a file or text, the branch of the file must not let any text through.
  const besideText = nodes
    .filter(node => node.anyOf ?? node.oneOf)
    .filter(node => partsOfKind(shapeOf(node), 'scalar').length > 0)
  const files = besideText.flatMap(node => node.anyOf ?? node.oneOf ?? []).filter(branch => isBinary(shapeOf(branch)))
  const transformed = nodes.filter(node => (node[kCodec] ?? node[kBytes]) && hasFiles(shapeOf(node)))
  forgetShapes(root)
  for (const file of files) file.not ??= { type: 'string' }
  for (const node of nodes) if (node.format === 'binary') delete node.type
  for (const node of transformed) node[kCodec] = sparingKeptFiles(node[kCodec] ?? asBytes)
}

/** Rewrites a schema so that the value as a whole cannot take the branch of an upload. */
export function refuseFiles(root: JsonSchema): void {
  const uploads = partsOfKind(shapeOf(root), 'file').flatMap(({ sources }) => sources.filter(node => node[kUpload]))
  forgetShapes(root)
  for (const node of uploads) node.not = {}
}
