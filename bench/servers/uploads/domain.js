import { randomUUID } from 'node:crypto'
import { rm, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { scratchFolder } from '../folder.js'
import { Fastify, requireFromRoot, Type } from '../root.js'

export const Receipt = Type.Object({ name: Type.String(), size: Type.Integer() })

export async function appWithMultipart() {
  const app = Fastify()
  await app.register(requireFromRoot('@fastify/multipart'), { limits: { fileSize: 100_000_000 } })
  return app
}

const folder = scratchFolder()

/** Has `write` store a file, and gives its size. The file is then removed, so that a run needs little disk. */
export async function store(write) {
  const path = join(folder, randomUUID())
  try {
    await write(path)
    return (await stat(path)).size
  } finally {
    await rm(path, { force: true })
  }
}
