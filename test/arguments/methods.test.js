import { Type } from '@sinclair/typebox'
import t from 'tap'
import { echo } from './echo.js'

const { Integer, Literal, Null, Optional, String: Text, Union } = Type

const schemas = [
  Integer(),
  Integer({ minimum: 1, maximum: 100, default: 20 }),
  Integer({ multipleOf: 5 }),
  Optional(Integer()),
  Union([Integer(), Null()]),
  Literal(7),
  Type.Number(),
  Text(),
  Text({ minLength: 1 }),
  Text({ maxLength: 1, default: 'x' }),
  Text({ format: 'date' }),
  { type: 'string', enum: ['a'] },
  Union([Text(), Null()]),
  Union([Text(), Integer()]),
  Null(),
  {}
]

const texts = '|7|007|0|-0|-|%2B7|+7+|+|101|1.0|1e1|0x10|9007199254740992|a|+a|ab|%25|%|a%E9|2026-03-01+'.split('|')
const urls = ['/', '/?v', '/?v=7&v=7', '/?v=7&v=8', ...texts.map(text => `/?v=${text}`)]

t.test('a parameter binds the same whether or not it may also come in a form', async t => {
  for (const v of schemas) {
    const inQuery = await echo(t, { v }, { mapping: { method: 'GET' } })
    const inEither = await echo(t, { v }, { mapping: { method: ['GET', 'POST'] } })
    const outcomes = async call => {
      const all = {}
      for (const url of urls) {
        const { status, args, errors } = await call(url)
        all[url] = { status, args, errors }
      }
      return all
    }
    t.strictSame(await outcomes(inQuery), await outcomes(inEither), JSON.stringify(v))
  }
})
