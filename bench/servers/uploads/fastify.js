import { createWriteStream } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { listen } from '../root.js'
import { NewRow } from '../rows.js'
import { appWithMultipart, Receipt, store } from './domain.js'

async function receive(request, sizeOf) {
  const receipt = { name: undefined, size: 0 }
  for await (const part of request.parts()) {
    if (part.type === 'file') receipt.size += await sizeOf(part)
    else receipt.name = part.value
  }
  return receipt
}

const read = async part => (await part.toBuffer()).length

export default async function serve() {
  const app = await appWithMultipart()
  const options = { schema: { response: { 200: Receipt } } }
  app.post('/read', options, request => receive(request, read))
  app.post('/store', options, request =>
    receive(request, part => store(path => pipeline(part.file, createWriteStream(path))))
  )
  app.post('/several', options, async (request, reply) => {
    const { name: row, size } = await receive(request, read)
    return request.validateInput(row, NewRow) ? { name: row.name, size } : reply.code(400).send()
  })
  return listen(app)
}
