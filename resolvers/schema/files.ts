import { type JsonSchema, kBytes, kCodec, nodesOf } from './json-schema.js'
import { shapeOf } from './shape/build.js'
import { forgetShapes } from './shape/clauses.js'
import { isBinary, partsOfKind } from './shape/walk.js'

export const isFileClass = (type: unknown): boolean => type === File || type === Blob

const asBytes = {
  // When an edit form sends no new file, the value is the entity's own, which is bytes already.
  decode: (file: unknown) =>
    file instanceof Uint8Array || typeof file === 'string' ? file : (file as { buffer(): unknown }).buffer(),
  encode: () => undefined
}

/** Rewrites a schema so that Ajv accepts an uploaded file wherever it has a string of the format `binary`. */
export function admitFiles(root: JsonSchema): void {
  const nodes = [...nodesOf(root)]
  // Where a union takes a file or text, the branch of the file must not let any text through.
  const besideText = nodes
    .filter(node => node.anyOf ?? node.oneOf)
    .filter(node => partsOfKind(shapeOf(node), 'scalar').length > 0)
  const files = besideText.flatMap(node => node.anyOf ?? node.oneOf ?? []).filter(branch => isBinary(shapeOf(branch)))
  forgetShapes(root)
  for (const file of files) file.not ??= { type: 'string' }
  for (const node of nodes) {
    if (node.format === 'binary') delete node.type
    if (node[kBytes]) node[kCodec] ??= asBytes
  }
}
