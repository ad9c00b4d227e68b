import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, json, post } from '../arguments/echo.js'

const { Array: List, Union } = Type
const Text = Type.String()

t.test('multipleOf counts in decimals', async t => {
  const steps = [
    [0.01, [19.99, -0.07, 0, 1e21, 4.35], [19.999, 1e-7, 0.1 + 0.2]],
    [2.5, [5, 7.5], [6]],
    [3, [9, 3e22], [10, 1.5, 1e22]]
  ]
  for (const [multipleOf, valid, invalid] of steps) {
    const call = await echo(t, { all: requestBody(List(Type.Number({ multipleOf }))) })
    t.strictSame((await call(json(valid))).args, { all: valid })
    t.equal((await call(json(invalid))).errors.length, invalid.length)
  }
})

t.test('text that may stay a string becomes a number only if no digit is lost', async t => {
  const call = await echo(t, { a: Union([Text, Type.Number()]), b: z.array(z.union([z.number(), z.string()])) })
  const kept = ['12345678901234567891', '9007199254740993', '0.12345678901234567891', '1e-999']
  for (const [text, value] of [
    ...kept.map(text => [text, text]),
    ['1.50', 1.5],
    ['-1200', -1200],
    ['1e3', 1000],
    ['0', 0]
  ]) {
    t.strictSame((await call(`/?a=${text}&b=${text}`)).args, { a: value, b: [value] })
  }
})

t.test('a valibot integer that JSON has rounded is refused', async t => {
  const call = await echo(t, { body: requestBody(v.object({ n: v.pipe(v.number(), v.integer()) })) })
  t.match((await call(post('application/json', '{"n":77777777777777777777777}'))).errors, [/\/n must be between/])
  t.strictSame((await call(json({ n: 7 }))).args, { body: { n: 7 } })
})

t.test('a decimal in text is the number that JavaScript reads', async t => {
  const digits = fc.stringMatching(/^[0-9]{1,9}$/)
  const texts = fc.sample(fc.tuple(digits, digits), { seed: 1, numRuns: 500 }).map(parts => parts.join('.'))
  texts.push('5.', '.5', '0.0', '0.1', '999999999999999', '9007199254740993', '-1.5', '1e3')
  const call = await echo(t, { n: Type.Array(Type.Number()) })
  t.strictSame((await call(form(`n=${texts}`))).args.n, texts.map(Number))
  for (const text of ['.', '1.2.3', '1..']) t.equal((await call(`/?n=${text}`)).status, 400, text)
})
