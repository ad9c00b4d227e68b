import { gzipSync } from 'node:zlib'
import t from 'tap'
import { example, sharedShelter, staff } from './support.js'

const pets = [
  { name: 'Zoë', species: 'cat', born: '2022-03-04', weight: 4.5, vaccinated: true, notes: 'Calm, "Zo"; costs 5 €' },
  { name: 'Pip', species: 'rabbit' }
]
const header = 'name,species,born,weight,vaccinated,notes'
const notes = '"Calm, ""Zo""; costs 5 €"'
const csv = `${header}\nZoë,cat,2022-03-04,4.5,true,${notes}\nPip,rabbit,,,,\n`
const semicolons = `${header.replaceAll(',', ';')}\nZoë;cat;2022-03-04;4,5;TRUE;${notes}\nPip;rabbit;;;;\n`
const tabs = `${header.replaceAll(',', '\t')}\nZoë\tcat\t2022-03-04\t4.5\ttrue\t${notes}\nPip\trabbit\n`

const utf16 = text => Buffer.from(`\ufeff${text}`, 'utf16le')
const windows1252 = text => Buffer.from(text.replaceAll('€', '\x80'), 'latin1')

const freshShelter = await sharedShelter(t)
const shelter = await freshShelter()
const app = await example(t, shelter)

async function importIntoEmpty(type, payload, headers) {
  await shelter.database.query('delete from pets')
  return app.inject({
    method: 'POST',
    url: '/api/pets/import',
    payload,
    headers: { ...staff, 'content-type': type, ...headers }
  })
}

const withoutIds = response => JSON.parse(response.body, (key, value) => (key === 'id' ? undefined : value))
const exported = () => app.inject({ url: '/api/pets', headers: { accept: 'text/csv' } })

for (const [type, text] of [
  ['text/csv', csv],
  ['application/json', JSON.stringify(pets, null, 2)]
]) {
  t.test(`${type} gives the same pets however the file was saved`, async t => {
    for (const [form, payload, parameter = '', headers] of [
      ['UTF-8', text],
      ['a byte-order mark', `\ufeff${text}`],
      ['CRLF', text.replaceAll('\n', '\r\n')],
      ['CR', text.replaceAll('\n', '\r')],
      ['UTF-16LE', utf16(text)],
      ['UTF-16BE', utf16(text).swap16()],
      ['a declared code page', windows1252(text), '; charset=windows-1252'],
      ['gzip', gzipSync(text), '', { 'content-encoding': 'gzip' }]
    ]) {
      t.strictSame(withoutIds(await importIntoEmpty(type + parameter, payload, headers)), pets, form)
    }
    t.match((await importIntoEmpty(type, windows1252(text))).json(), { status: 400, detail: /UTF-8.*charset/ })
  })
}

t.test('CSV gives the same pets however the spreadsheet laid it out', async t => {
  for (const [form, payload] of [
    ['semicolons and a decimal comma', semicolons],
    ['a sep= line', `sep=;\r\n${semicolons}`],
    ['tabs in UTF-16, with a short row', utf16(tabs)],
    ['a title', `Pets of March,,,,,\n\n${csv}`],
    ['blank rows', `\n${csv.replace('\nPip', '\n\n,,,,,\n  \nPip')}\n\n`],
    ['capitals and spaces', csv.replace('name,species', '"Name" , SPECIES').replace(',cat,', ', Cat ,')],
    ['an empty last column', csv.replaceAll('\n', ',\n')],
    ["a column of the user's own", csv.replace(/^(?=.)/gm, 'kennel,')],
    ['no last line break', csv.trimEnd()]
  ]) {
    t.strictSame(withoutIds(await importIntoEmpty('text/csv', payload)), pets, form)
  }
})

t.test('CSV that cannot be read for certain is refused with the cause', async t => {
  for (const [payload, detail] of [
    ['Pip,rabbit\n', /must name the columns/],
    ['name,species,wieght\nPip,rabbit,2\n', /'wieght' is not known.*weight/],
    ['name,species,Name\nPip,rabbit,Pop\n', /'name' is there twice/],
    ['name,species,notes\nPip,rabbit,small, brown\n', /Row 1 has a value in no column/],
    ['Title\nname,species\nPip,"rabbit\n', /quote at line 3/i],
    ['name;species;weight\nPip;rabbit;1,250\n', /weight.*decimal mark/],
    ['name,species,born\nPip,rabbit,03/04/2024\n', /born.*YYYY-MM-DD/],
    [`name,species\n${'a\n'.repeat(500_000)}`, /more than 10000 rows/],
    ['name,species\nPip,cow\n', /species.*cat.*dog.*rabbit/]
  ]) {
    t.match((await importIntoEmpty('text/csv', payload)).json(), { status: 400, detail })
    t.strictSame(await shelter.list(), [])
  }
})

t.test('the list is CSV for a client that asks for it', async t => {
  await importIntoEmpty('text/csv', csv)
  const response = await exported()
  t.equal(response.headers['content-type'], 'text/csv; charset=utf-8')
  t.match(response.headers.vary, /accept/i)
  t.equal(response.body.replace(/^(id|\d+),/gm, ''), csv)

  const none = await app.inject({ url: '/api/pets?q=unicorn', headers: { accept: 'text/csv' } })
  t.equal(none.body, `id,${header}\n`, 'an empty list still has its header')
})

t.test("users' text is no formula in CSV, and comes back as it was", async t => {
  for (const [text, cell] of [
    ['=1+1', "'=1+1"],
    ['+49 30 1234', "'+49 30 1234"],
    ['-1+1', "'-1+1"],
    ['@SUM(A1)', "'@SUM(A1)"],
    ['＝1+1', "'＝1+1"],
    ['\t=1+1', `"'\t=1+1"`],
    ["'=1+1", "''=1+1"],
    ["'tis shy", "'tis shy"],
    ['a;=1+1', '"a;=1+1"'],
    ['one\n=two', '"one\n=two"'],
    [' spaced ', '" spaced "']
  ]) {
    const pet = { name: 'Pip', species: 'rabbit', notes: text }
    await importIntoEmpty('application/json', [pet])
    const { body } = await exported()
    t.equal(body.split('rabbit,,,,')[1], `${cell}\n`)
    t.strictSame(withoutIds(await importIntoEmpty('text/csv', body)), [pet])
  }
})
