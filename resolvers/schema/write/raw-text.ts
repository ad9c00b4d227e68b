import type { SchemaDocument } from '../json/normalize.js'

/**
 * Whether the text of an event goes out raw, and not as JSON. Only a top-level `type: 'string'` does. Clients parse what a
 * `$ref` to a string sends, so this cannot ask the Shape, which is the same for both.
 */
export const sendsRawText = ({ root }: SchemaDocument): boolean => root.type === 'string'
