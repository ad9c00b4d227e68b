import { Type } from '@sinclair/typebox'
import { multipartFile, requestPart } from 'fastify-mvc'
import t from 'tap'
import {
  echo,
  form,
  formType,
  multipart,
  multipartBody,
  multipartType,
  post,
  withMultipart
} from '../arguments/echo.js'

const named = value => ({ name: '_charset_', value })
/** "да" and "яю" in Windows-1251. The second looks like a byte-order mark. */
const [yes, markLike] = [
  [0xe4, 0xe0],
  [0xff, 0xfe]
]

for (const attachFieldsToBody of [false, true, 'keyValues']) {
  t.test(`an upload is read by its _charset_ field, with attachFieldsToBody: ${attachFieldsToBody}`, async t => {
    const host = withMultipart({ attachFieldsToBody })
    const call = await echo(
      t,
      { q: Type.Array(Type.String()), meta: requestPart(Type.Optional(Type.String())) },
      { host }
    )
    const fields = [
      { name: 'q', value: yes },
      { name: 'q', value: markLike },
      { name: 'q', value: 'é', type: 'text/plain; charset=utf-8' },
      { name: 'meta', value: '"é"', type: 'application/json' }
    ]
    for (let at = 0; at <= fields.length; at++) {
      const { args } = await call(multipart(fields.toSpliced(at, 0, named('windows-1251'))))
      t.same(args, { q: ['да', 'яю', 'é'], meta: 'é' })
    }
    const withCharset = (charset, value) => call(multipart([{ name: 'q', value }, named(charset)]))
    for (const charset of ['', 'UTF-8', 'UTF-16']) t.same((await withCharset(charset, 'é\ufffd')).args.q, ['é\ufffd'])
    t.match((await withCharset('x-none', 'a')).problem, { status: 415, detail: /x-none/ })
    t.match((await withCharset('shift_jis', [0x90])).problem, { status: 400, detail: /"q".*SHIFT_JIS/ })

    const callNames = await echo(t, { да: Type.String(), doc: multipartFile() }, { host })
    const parts = [{ name: 'äà', value: 'a' }, { name: 'doc', filename: 'C:\\äà.txt', value: 'a' }, named('cp1251')]
    const { args } = await callNames(post(multipartType, Buffer.from(multipartBody(parts).toString(), 'latin1')))
    t.same([args.да, args.doc.filename], ['a', attachFieldsToBody === 'keyValues' ? '' : 'да.txt'], 'names too')
  })
}

t.test('a URL-encoded form is read by its _charset_ field, unless its type names one', async t => {
  const call = await echo(t, { q: Type.String() })
  for (const body of ['_charset_=windows-1251&q=%E4%E0', 'q=%E4%E0&_charset_=windows%2D1251']) {
    t.same((await call(form(body))).args, { q: 'да' })
  }
  for (const charset of ['', 'UTF-8', 'UTF-16'])
    t.same((await call(form(`q=%C3%A9&_charset_=${charset}`))).args, { q: 'é' })
  t.same((await call(post(`${formType}; charset=utf-8`, 'q=%C3%A9&_charset_=windows-1251'))).args, { q: 'é' })
  t.match((await call(form('q=a&_charset_=x-none'))).problem, { status: 415, detail: /x-none/ })
})
