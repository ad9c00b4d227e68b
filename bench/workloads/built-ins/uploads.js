import { oneAtATime } from '../../harness/clients.js'
import { content } from '../../servers/rows.js'
import { json, posted, servedBy } from '../exchanges.js'

const BOUNDARY = '----FormBoundary7MA4YWxkTrZu0gW'

const part = (name, more, value) =>
  `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${name}"${more}\r\n\r\n${value}\r\n`
const file = (name, value) => part(name, '; filename="report.txt"\r\nContent-Type: text/plain', value)
const form = (path, ...parts) =>
  posted(path, `multipart/form-data; boundary=${BOUNDARY}`, `${parts.join('')}--${BOUNDARY}--\r\n`)

const name = part('name', '', 'Lamp')
const row = price => part('row', '\r\nContent-Type: application/json', JSON.stringify({ name: 'Lamp', price }))
const small = file('files', content.slice(0, 5000))
const large = content.repeat(833)

export default servedBy('uploads', {
  upload: {
    title: 'A 60 kB file and a field',
    covers: ['multipartFile'],
    warmFactor: 4,
    request: form('/read', name, file('file', content)),
    answer: json({ name: 'Lamp', size: content.length })
  },
  parts: {
    title: 'Three 5 kB files and a JSON part',
    covers: ['multipartFiles', 'requestPart'],
    request: form('/several', row(19.5), small, small, small),
    answer: json({ name: 'Lamp', size: 15_000 }),
    checks: [[form('/several', row(-1), small), { status: 400 }]]
  },
  largeUpload: {
    title: 'A 50 MB file, stored',
    request: form('/store', name, file('file', large)),
    answer: json({ name: 'Lamp', size: large.length }),
    client: oneAtATime
  }
})
