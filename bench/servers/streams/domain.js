import { Readable } from 'node:stream'
import { content, rowsUpTo } from '../rows.js'

export const rows = rowsUpTo(1000)

/** Stands for a database cursor that has its rows at hand. */
export async function* cursor() {
  for (const row of rows) yield row
}

export const chunks = Array(4).fill(Buffer.from(content.slice(0, 15_000)))

export const nodeStream = () => Readable.from(chunks, { objectMode: false })

export function webStream() {
  let index = 0
  return new ReadableStream({
    pull: stream => (index < chunks.length ? stream.enqueue(chunks[index++]) : stream.close())
  })
}

export function writeChunks(out) {
  for (const chunk of chunks) out.write(chunk)
  out.end()
}
