import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from '../folder.js'
import { requireFromRoot } from '../root.js'
import { content, rowsUpTo } from '../rows.js'

export const ORIGIN = 'https://shop.example.com'

export const rows = rowsUpTo(20)
export const toCsv = list => list.map(({ id, name, price }) => `${id},${name},${price}\r\n`).join('')

export const bytes = Buffer.from(content.slice(0, 1000))

export function writeReport() {
  const path = join(scratchFolder(), 'report.txt')
  writeFileSync(path, content)
  return path
}

export class SoldOut extends Error {}

const { z } = requireFromRoot('zod')

const Cents = z.codec(z.string(), z.int(), {
  decode: text => Math.round(text * 100),
  encode: cents => (cents / 100).toFixed(2)
})
export const Priced = z.object({ id: z.int(), price: Cents })
export const priced = { id: 7, price: 1950 }
