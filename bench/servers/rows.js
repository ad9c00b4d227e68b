// The data of the built-ins suite: small rows, so that what is measured is the way in or out, and not the row.
import { Type } from './root.js'

export const Id = Type.Integer({ minimum: 1 })
export const Row = Type.Object({ id: Type.Integer(), name: Type.String(), price: Type.Number() })
export const NewRow = Type.Object({ name: Type.String({ minLength: 1 }), price: Type.Number({ minimum: 0 }) })
export const Size = Type.Object({ size: Type.Integer() })

export const rowAt = id => ({ id, name: `Item ${id}`, price: id + 0.5 })
export const rowsUpTo = length => Array.from({ length }, (_, index) => rowAt(index + 1))

/** 60 kB of text with line breaks, which a multipart parser has to look at. */
export const content = 'The quick brown fox jumps over the lazy dog, and comes back.\n'.repeat(984)
