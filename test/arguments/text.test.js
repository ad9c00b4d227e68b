// How text becomes a value, in every place that text can come from.
import { Type } from '@sinclair/typebox'
import {
  cookieValue,
  isoDate,
  isoDateTime,
  matrixVariable,
  pathVariable,
  requestHeader,
  requestParam
} from 'fastify-mvc'
import t from 'tap'
import { carriers, echo, form, withMultipart } from './echo.js'

const escape = encodeURIComponent
const places = {
  query: { declare: requestParam, send: text => carriers.query(`v=${escape(text)}`) },
  form: { declare: requestParam, send: text => carriers.form(`v=${escape(text)}`) },
  multipart: { declare: requestParam, send: text => carriers.multipart(`v=${escape(text)}`), in: 'form' },
  header: { declare: requestHeader, send: text => ({ url: '/', headers: { V: text } }) },
  cookie: { declare: cookieValue, send: text => ({ url: '/', headers: { cookie: `a=1; v=${escape(text)}` } }) },
  path: { declare: pathVariable, send: text => `/${escape(text)}`, path: '/{v}' },
  matrix: { declare: matrixVariable, send: text => `/x;v=${escape(text)}`, path: '/{id}' }
}

const Literals = (...values) => Type.Union(values.map(value => Type.Literal(value)))
const Cents = Type.Transform(Type.Number())
  .Decode(amount => {
    if (amount < 0) throw new Error('must not be a debt')
    return Math.round(amount * 100)
  })
  .Encode(cents => cents / 100)
const instant = new Date('2026-03-01T08:00:00Z')

// A regular expression stands for the reason of a refusal.
const kinds = {
  boolean: [Type.Boolean(), { 0: false, 1: true, OFF: false, on: true, Yes: true, false: false, 2: /true or false/ }],
  integer: [
    Type.Integer(),
    {
      ...{ 0: 0, '-7': -7, '007': 7, '-0': 0, 9007199254740991: 2 ** 53 - 1, ' ': /required/ },
      ...Object.fromEntries(
        ['pear', 'Infinity', '1e999', '0x10', '1.5', '1 2', '٣'].map(text => [text, /whole number/])
      ),
      '9007199254740993': /between/
    }
  ],
  number: [
    Type.Number({ maximum: 1000 }),
    {
      1.5: 1.5,
      '.5': 0.5,
      '1e2': 100,
      '1,5': /decimal mark is a point/,
      '1e999': /finite/,
      NaN: /finite/,
      1001: /at most 1000/
    }
  ],
  string: [Type.String(), { 'salt,pepper': 'salt,pepper', '007': '007', null: 'null', 'a+b%20c': 'a+b%20c' }],
  choice: [Literals('red', 2, true), { red: 'red', 2: 2, '2.0': 2, on: true, RED: /one of "red", 2, true/ }],
  'number or word': [Type.Union([Type.Literal('all'), Type.Integer()]), { all: 'all', 5: 5, some: /whole number/ }],
  'word or list': [
    Type.Union([Type.Literal('all'), Type.Array(Type.Integer())]),
    { all: 'all', 5: [5], '5,6': [5, 6] }
  ],
  list: [
    Type.Array(Type.Integer()),
    { 1: [1], '1, 2': [1, 2], '1,,2': /\[1\] must not be empty/, '1,x': /\[1\] must be a whole/ }
  ],
  tuple: [Type.Tuple([Type.String(), Type.Boolean()]), { '1,1': ['1', true], a: /at least 2 items/ }],
  date: [isoDate(), { '2026-03-01': new Date('2026-03-01'), '03/04/2026': /YYYY-MM-DD/, '2026-02-30': /YYYY-MM-DD/ }],
  'date-time': [
    isoDateTime(),
    {
      '2026-03-01T10:00:00+02:00': instant,
      '2026-03-01T10:00:00 02:00': instant,
      '2026-03-01 10:00:00+02': instant,
      '2026-03-01t10:00:00+0200': instant,
      '0001-03-01 10:00:00Z': new Date('0001-03-01T10:00:00Z'),
      '2026-03-01T10:00:00': /with an offset/,
      '2016-12-31T23:59:60Z': /not a valid date/
    }
  ],
  'Type.Date': [Type.Date(), { '2026-03-01T08:00:00Z': instant, soon: /YYYY-MM-DDThh/ }],
  transform: [Cents, { 1.25: 125, '-1': /must not be a debt/ }]
}

for (const [place, { declare, send, path, in: reported = place }] of Object.entries(places)) {
  t.test(`text in the ${place}`, async t => {
    for (const [kind, [schema, cases]] of Object.entries(kinds)) {
      const call = await echo(t, { v: declare(schema) }, { path, host: withMultipart() })
      for (const [text, expected] of Object.entries(cases)) {
        const { args, errors } = await call(send(text))
        if (expected instanceof RegExp)
          t.match(errors, [new RegExp(`^${reported} v.*${expected.source}`)], `${kind} refuses ${text}`)
        else t.strictSame(args?.v, expected, `${kind} takes ${text}`)
      }
    }
  })
}

for (const [carrier, send] of Object.entries(carriers)) {
  const check = async (t, args, cases) => {
    const call = await echo(t, args, { host: withMultipart() })
    for (const [text, expected] of Object.entries(cases)) {
      const { args, errors } = await call(send(text))
      if (expected instanceof RegExp) t.match(errors, [expected], text)
      else t.strictSame(args, expected, text)
    }
  }

  t.test(`absent and empty values in a ${carrier}`, async t => {
    const args = {
      live: Type.Optional(Type.Boolean()),
      born: Type.Optional(isoDate()),
      page: Type.Integer({ default: 1 }),
      sort: Type.String({ default: 'name' }),
      tags: Type.Array(Type.String(), { default: ['new'] }),
      size: requestParam(Type.Union([Type.Number(), Type.Null()]), { optional: true })
    }
    const absent = { live: undefined, born: undefined, page: 1, sort: 'name', tags: ['new'], size: undefined }
    await check(t, args, { 'x=1': absent, 'live=&born=&page=&sort=&tags=&size=': { ...absent, size: null } })
    await check(t, { q: Type.String() }, { 'q=': { q: '' }, 'x=1': /q is required/, 'q=a&q=b': { q: 'a,b' } })
  })

  t.test(`lists in a ${carrier}`, async t => {
    await check(
      t,
      { tag: Type.Array(Type.String()) },
      {
        'tag=red': { tag: ['red'] },
        'tag[]=red&tag[]=tan': { tag: ['red', 'tan'] },
        'tag[1]=tan&tag[0]=red,ish': { tag: ['red,ish', 'tan'] },
        'tag=a,b&tag=c': { tag: ['a,b', 'c'] },
        'tag=x&tag[]=y&tag[0]=z&tags=no': { tag: ['x', 'y', 'z'] },
        '_tag=on': { tag: [] },
        'tag[1]=tan': /tag\[0\] is missing/,
        'tag[-1]=a': /index "-1"/,
        'tag[0][a]=b': /single value/,
        'tag[][a]=b': /must give an index/
      }
    )
    const city = requestParam(Type.Array(Type.String()), { split: false })
    await check(t, { city }, { 'city=Rome%2CItaly': { city: ['Rome,Italy'] } })
  })

  t.test(`objects in a ${carrier}`, async t => {
    const Page = Type.Object({ size: Type.Integer({ default: 20 }), exact: Type.Optional(Type.Boolean()) })
    await check(
      t,
      { page: requestParam(Page) },
      {
        'page[size]=5': { page: { size: 5 } },
        'page.size=5&page.other=1': { page: { size: 5 } },
        'page.size=': { page: { size: 20 } },
        'x=1': { page: { size: 20 } },
        '_page.exact=on': { page: { size: 20, exact: false } },
        'page=5': /must be sent as its fields/,
        'page.size=big': /page.size must be a whole number/
      }
    )
    const scores = requestParam('s', Type.Record(Type.Integer(), Type.Number()))
    await check(t, { scores }, { 's[1]=2.5&s[x]=3': { scores: { 1: 2.5 } } })
    const either = requestParam('e', Type.Union([Type.Array(Type.Integer()), Type.Object({ from: Type.Integer() })]))
    await check(t, { either }, { 'e[0]=1': { either: [1] }, 'e.from=1': { either: { from: 1 } } })
  })

  t.test(`checkboxes in a ${carrier}`, async t => {
    await check(t, { agree: Type.Boolean() }, { 'agree=on&_agree=on': { agree: true }, '_agree=on': { agree: false } })
    const Flag = Type.Object({ on: Type.Boolean() })
    const all = Type.Partial(
      Type.Object({ top: Type.Boolean(), tags: Type.Array(Type.String()), one: Flag, rows: Type.Array(Flag) })
    )
    await check(
      t,
      { all },
      {
        '_top=on&_tags[]=on&_one.on=on': { all: { top: false, tags: [], one: { on: false } } },
        '_rows[0].on=on&_rows[1].on=on&rows[1].on=on': { all: { rows: [{ on: false }, { on: true }] } },
        'one._on=on&!top=true&Top=true': { all: { one: { on: false } } }
      }
    )
  })
}

t.test('a plus sign that was not escaped is still an offset', async t => {
  const call = await echo(t, { at: isoDateTime() })
  for (const request of ['/?at=2026-03-01T10:00:00+02:00', form('at=2026-03-01T10:00:00+02:00')]) {
    t.strictSame((await call(request)).args, { at: instant })
  }
})

t.test('a broken escape is kept as it was typed', async t => {
  const call = await echo(t, { q: Type.String(), c: cookieValue() })
  const headers = { cookie: 'c=50%; c=second' }
  t.strictSame((await call({ url: '/?q=100%', headers })).args, { q: '100%', c: '50%' })
  t.strictSame((await call(form('q=100%25+%zz', headers))).args, { q: '100% %zz', c: '50%' })
})

t.test('the escapes beside a lone percent sign are decoded, and those that are not UTF-8 are refused', async t => {
  for (const method of ['GET', ['GET', 'POST']]) {
    const call = await echo(t, { q: Type.String() }, { mapping: { method } })
    t.strictSame((await call('/?q=100%+caf%C3%A9')).args, { q: '100% café' })
    t.strictSame((await call('/?q=5%&q=%C3%A9%')).args, { q: '5%,é%' })
    t.strictSame((await call('/?q=caf%25E9')).args, { q: 'caf%E9' })
    t.strictSame((await call('/?q=tea&from=caf%E9')).args, { q: 'tea' }, 'a parameter that nothing reads')
    for (const url of ['/?q=caf%E9', '/?a=1&q=tea&q=caf%E9+noir']) {
      t.match(await call(url), { status: 400, errors: [/^query q .* not valid UTF-8/] }, url)
    }
  }
  const matrix = await echo(t, { q: Type.String() }, { path: '/{id}' })
  t.equal((await matrix('/7;v=1?q=caf%E9')).status, 400)
  const call = await echo(t, { tags: Type.Array(Type.String()), filter: Type.Object({ city: Type.String() }) })
  t.strictSame((await call('/?tags[]=%C3%A9%&city=1%+%C3%A9')).args, { tags: ['é%'], filter: { city: '1% é' } })
  t.match((await call('/?tags[]=%E9&city=a')).errors, [/^query tags\[\] .* not valid UTF-8/])
  t.match((await call(form('tags=a', { url: '/?city=K%F6ln' }))).errors, [/^query city .* not valid UTF-8/])
})

t.test('a path variable is decoded once', async t => {
  const call = await echo(t, {}, { path: '/notes/{id}' })
  t.strictSame((await call('/notes/x%2520y')).args, { id: 'x%20y' })
  t.strictSame((await call('/notes/a%2Fb')).args, { id: 'a/b' })
})

t.test("the format 'url' takes web addresses, and gives its verdict on a long text that is none", async t => {
  const call = await echo(t, { v: Type.String({ format: 'url' }) })
  for (const v of ['https://example.com/a?b=1', 'http://localhost:3000']) {
    t.strictSame((await call(form(new URLSearchParams({ v }).toString()))).args, { v })
  }
  for (const v of ['example.com', 'javascript:alert(1)', 'http://', `http://${'a:'.repeat(150_000)}`]) {
    t.match((await call(form(new URLSearchParams({ v }).toString()))).errors, [/must be a URL/])
  }
})
