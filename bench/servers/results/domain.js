import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from '../folder.js'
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
