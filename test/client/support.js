export async function all(iterable) {
  const items = []
  for await (const item of iterable) items.push(item)
  return items
}

/** A `fetch` that answers with these very chunks. */
export function answering(type, chunks) {
  const bytes = chunks.map(chunk => Buffer.from(chunk))
  return async () => new Response(ReadableStream.from(bytes), { headers: { 'content-type': type } })
}
