import { once } from 'node:events'
import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { multipartBody, multipartType, partHead, withMultipart } from '../arguments/echo.js'
import { listen, open, send } from '../support/app.js'

const file = (name, value = 'abc') => ({ name, value, filename: 'a.txt', type: 'text/plain' })
const field = { name: 'q', value: 'text' }
const headers = { 'content-type': multipartType }
const request = mvc.fastifyRequest()

const controller = mvc.restController('', {
  upload: mvc.postMapping(
    '/upload',
    { args: { docs: mvc.multipartFiles('doc', { optional: true }), q: Type.Optional(Type.String()) } },
    ({ docs, q }) => [docs.map(doc => doc.size), q ?? null]
  ),
  none: mvc.postMapping('/none', () => 'ran'),
  own: mvc.postMapping('/own', { args: { request } }, async ({ request }) => {
    for await (const part of request.parts()) {
      await sleep(1) // the parser may fail while nobody listens
      await part.toBuffer?.()
    }
    return 'ran'
  }),
  piped: mvc.postMapping('/piped', { args: { request } }, ({ request }) => text(request.raw.pipe(new PassThrough())))
})
const serve = (t, options) => listen(t, { controllers: [controller] }, withMultipart(options))
const post = (app, url, body, type = multipartType) =>
  send(app, { method: 'POST', url, body, headers: { 'content-type': type } })

/** Sends each piece in a packet of its own. */
async function postInPieces(app, url, pieces) {
  const sending = open(app, { method: 'POST', url, headers }).on('error', () => {})
  const answered = once(sending, 'response')
  for (const piece of pieces) await sleep(2, sending.write(piece))
  sending.end()
  const [response] = await answered
  return { statusCode: response.statusCode, body: await text(response) }
}

const whole = multipartBody([field, file('doc'), file('doc')])
const end = '\r\n--EDGE--\r\n'
const malformedBodies = {
  'a large file with no end': partHead(file('doc')) + 'x'.repeat(300_000),
  'a large file, then one with no end': multipartBody([file('doc', 'x'.repeat(300_000)), file('doc')]).subarray(0, -12),
  'no boundary at all': 'just text',
  'another boundary': whole.toString().replaceAll('EDGE', 'OTHER'),
  'bare line feeds': whole.toString().replaceAll('\r\n', '\n'),
  'a part with no disposition': `--EDGE\r\nContent-Type: text/plain\r\n\r\nabc${end}`,
  'the same with no end': '--EDGE\r\nContent-Type: text/plain\r\n\r\nabc',
  'a part that is not form data': `--EDGE\r\nContent-Disposition: attachment; name="q"\r\n\r\nabc${end}`,
  'headers with no end': `${partHead(file('doc'))}abc\r\n--EDGE\r\nContent-Disposition: form-data; name="q"${end}`,
  'a boundary inside a file': `${partHead(file('doc'))}abc\r\n--EDGES\r\nmore${end}`,
  'headers that make no sense': `--EDGE\r\nContent-Disposition: a=b\r\nconstructor: x\r\n\r\nabc${end}`
}

for (const [attachFieldsToBody, urls] of [
  [false, ['/upload', '/own']],
  [true, ['/upload', '/none']],
  ['keyValues', ['/upload', '/none']]
]) {
  t.test(`with attachFieldsToBody: ${attachFieldsToBody}`, async t => {
    const app = await serve(t, { attachFieldsToBody })

    for (const url of urls) {
      const notRefused = []
      for (let length = 1; length < whole.length - 2; length += url === '/upload' ? 1 : 7) {
        const { statusCode } = await post(app, url, whole.subarray(0, length))
        if (statusCode !== 400) notRefused.push([length, statusCode])
      }
      t.same(notRefused, [], `${url} refuses a body that is cut anywhere`)

      const refusal = { statusCode: 400, body: /The multipart body is malformed/ }
      for (const [name, body] of Object.entries(malformedBodies)) {
        t.match(await post(app, url, body), refusal, `${url}: ${name}`)
        t.match(await postInPieces(app, url, [body]), refusal, `${url}: ${name}, ending later`)
      }
      t.match(await post(app, url, whole, 'multipart/form-data'), refusal, 'a type that names no boundary')
    }

    for (const body of ['', '--EDGE--\r\n', '--EDGE\r\n\r\n--EDGE--\r\n']) {
      t.equal((await post(app, '/upload', body)).body, '[[],null]', `an empty form: ${JSON.stringify(body)}`)
    }
    const pieces = ['preamble\r\n', ...whole.toString().match(/.{1,7}/gs), 'epilogue']
    t.equal((await postInPieces(app, '/upload', pieces)).body, '[[3,3],"text"]', 'a sound body in pieces')
    const large = multipartBody([file('doc', 'x'.repeat(70_000)), file('doc', 'x'.repeat(20_000)), field])
    t.equal(
      (await post(app, '/upload', large)).body,
      '[[70000,20000],"text"]',
      'parts held past the end of the request'
    )

    const limited = await serve(t, { attachFieldsToBody, limits: { fields: 1 } })
    const tooMany = multipartBody([file('doc'), field, field, file('doc')])
    t.equal((await post(limited, '/upload', tooMany)).statusCode, 413, 'a file after a field too many')

    const leaving = open(app, { method: 'POST', url: urls[1], headers }).on('error', () => {})
    await sleep(20, leaving.write(`${partHead(file('doc'))}abc`))
    await sleep(20, leaving.destroy())
    t.equal((await post(app, '/upload', whole)).statusCode, 200, 'the server outlives a client that leaves')
  })
}

t.test('a stream that is not the parser gets the body untouched', async t => {
  t.equal((await post(await serve(t), '/piped', whole)).body, whole.toString())
})
