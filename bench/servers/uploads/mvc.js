import {
  multipartFile,
  multipartFiles,
  postMapping,
  requestParam,
  requestPart,
  restController
} from '../../../dist/index.js'
import { listen } from '../plugin.js'
import { NewRow } from '../rows.js'
import { appWithMultipart, Receipt, store } from './domain.js'

export default async function serve() {
  const one = { args: { file: multipartFile(), name: requestParam() }, returns: Receipt }
  const several = { args: { files: multipartFiles(), row: requestPart(NewRow) }, returns: Receipt }
  const api = restController('', {
    read: postMapping('/read', one, async ({ file, name }) => ({ name, size: (await file.buffer()).length })),
    store: postMapping('/store', one, async ({ file, name }) => ({
      name,
      size: await store(path => file.transferTo(path))
    })),
    several: postMapping('/several', several, async ({ files, row }) => {
      let size = 0
      for (const file of files) size += (await file.buffer()).length
      return { name: row.name, size }
    })
  })
  return listen({ controllers: [api] }, await appWithMultipart())
}
