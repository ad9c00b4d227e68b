import { Type } from '../root.js'
import { Row, rowAt, rowsUpTo } from '../rows.js'

export const Text = Type.Object({ text: Type.String() })
export const Rows = Type.Array(Row)

export const messages = { en: { hello: 'Hello, {name}' }, de: { hello: 'Hallo, {name}' } }

export const rows = rowsUpTo(20)
export const catalogue = { find: rowAt }

export function signIn(request, reply, done) {
  request.user = 'ada'
  done()
}

export async function sizeOf(stream) {
  let size = 0
  for await (const chunk of stream) size += chunk.length
  return { size }
}
