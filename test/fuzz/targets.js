// The properties of each parser: it agrees with an independent oracle, or gives back what was written.
import { deepStrictEqual, equal, ok, throws } from 'node:assert/strict'
import { isUtf8 } from 'node:buffer'
import { unescapeBuffer } from 'node:querystring'
import { MIMEType } from 'node:util'
import fc from 'fast-check'
import fastQuerystring from 'fast-querystring'
import { parseMatrix } from '../../dist/plugin/mapping/matrix.js'
import { PathPattern } from '../../dist/plugin/mapping/pattern.js'
import { parsePath } from '../../dist/plugin/mapping/request-path.js'
import { fieldTree } from '../../dist/resolvers/binding/field.js'
import { parseFieldName } from '../../dist/resolvers/binding/field-name.js'
import { fieldReader } from '../../dist/resolvers/binding/field-reader.js'
import { parseForm } from '../../dist/resolvers/body/form.js'
import { mendedQuery } from '../../dist/resolvers/body/query.js'
import { shapeOf } from '../../dist/resolvers/schema/shape/build.js'
import { parseAccept } from '../../dist/resolvers/http/accept.js'
import { parseEntityTags, validatorHeaders } from '../../dist/resolvers/http/conditional.js'
import { parseMediaType } from '../../dist/resolvers/http/media-type.js'
import { defaultLimits as limits } from '../../dist/resolvers/limits.js'
import { writer } from './writer.js'

const pick = fc.constantFrom
const some = (item, maxLength, minLength = 1) => fc.array(item, { minLength, maxLength })
const textOf = (pieces, maxLength, minLength = 0) =>
  some(pick(...pieces), maxLength, minLength).map(all => all.join(''))
const anyText = fc.oneof(fc.string({ unit: 'binary', maxLength: 6 }), textOf([...'a%+&=;,/ "\\\n\ufeff\ufffd'], 6))
const space = pick('', ' ', '\t')
const escape = encodeURIComponent

/** Name and value pairs as a map of lists. */
function grouped(pairs) {
  const groups = new Map()
  for (const [name, value] of pairs) groups.set(name, [...(groups.get(name) ?? []), value])
  return groups
}
const listsOf = values => new Map(Object.entries(values).map(([name, value]) => [name, [value].flat()]))

const router = { caseSensitive: true, ignoreTrailingSlash: false, ignoreDuplicateSlashes: false }
const tokenRegexes = { '?': '[^/]', '*': '[^/]*', '{}': '([^/]*)', '{:[ab]+}': '([ab]+)', '.': '\\.' }
const segment = fc.oneof(
  pick(['**']),
  some(pick('a', 'b', '.', '😀', ...Object.keys(tokenRegexes)), 4).filter(tokens => !/\}\{|\*\*/.test(tokens.join('')))
)

const repeats = pick('', '', '+', '+?', '{2}', '{1,2}', '{1,}', '{1,2}?')
/** No group can match empty text, where engines are free to differ in which of two matches they find. */
const { expression } = fc.letrec(tie => ({
  unit: fc.oneof(
    { maxDepth: 2 },
    pick('a', '-', '.', '\\w', '\\x61', '[a-]', '[^a\\]]', '[(|]', '\\p{Ll}', '😀', '\\u{1F600}', '\\ud83d\\ude00'),
    fc.tuple(pick('(', '(?:'), tie('expression')).map(([start, inside]) => `${start}${inside})`)
  ),
  term: fc
    .tuple(pick('', '', '', '(?!a(-|b))', '(?<=-)', '\\b', 'a*', 'b?', '-*?', 'a??'), tie('unit'), repeats)
    .map(parts => parts.join('')),
  expression: some(some(tie('term'), 2), 2).map(branches => branches.map(terms => terms.join('')).join('|'))
}))

const patterns = {
  'expressions share a segment as they would in one expression': fc.property(
    some(fc.tuple(pick('', '-'), fc.option(expression, { freq: 3 })), 3, 1),
    some(textOf(['a', 'a', 'b', '-', '-', '😀'], 7, 1), 20, 20),
    (parts, texts) => {
      const written = parts.map(([before, regex], index) => `${before}{v${index}${regex ? `:${regex}` : ''}}`)
      const pattern = new PathPattern(`/{first:.+}${written.join('')}`, router)
      const source = parts.map(([before, regex], index) => `${before}(?<v${index}>${regex ?? '.*'})`)
      const oracle = new RegExp(`^(?<first>.+)${source.join('')}$`, 'u')
      for (const text of texts) {
        const path = parsePath(`/${escape(text)}`, router)
        deepStrictEqual(pattern.matches(path) ? pattern.variablesIn(path) : {}, { ...oracle.exec(text)?.groups })
      }
    }
  ),
  'match and capture as a greedy regular expression does': fc.property(
    some(segment, 3),
    some(textOf(['a', 'b', '.', '😀'], 4, 1), 4),
    (segments, texts) => {
      let count = 0
      const written = segments.map(tokens => `/${tokens.join('')}`).join('')
      const pattern = new PathPattern(
        written.replaceAll('{', () => `{v${count++}`),
        router
      )
      const source = segments.map(tokens =>
        tokens[0] === '**' ? '(?:/[^/]+)*' : `/${tokens.map(token => tokenRegexes[token] ?? token).join('')}`
      )
      const expected = new RegExp(`^${source.join('')}$`, 'u').exec(`/${texts.join('/')}`)
      const path = parsePath(`/${texts.map(escape).join('/')}`, router)
      equal(pattern.matches(path), expected !== null)
      if (expected !== null) deepStrictEqual(Object.values(pattern.variablesIn(path)), expected.slice(1))
    }
  ),
  'any text is a pattern, or is refused as one': fc.property(
    textOf([...'/{}*?:a\\([', '**', '{a}', '{*b}'], 8),
    text => {
      let pattern
      try {
        pattern = new PathPattern(`/${text}`, router)
      } catch (error) {
        return equal(error.code, 'FST_MVC_INVALID_PATTERN')
      }
      const path = parsePath('/a/a', router)
      if (pattern.matches(path)) deepStrictEqual(Object.keys(pattern.variablesIn(path)), [...pattern.variables])
    }
  )
}

const token = textOf([...'aB1+.-'], 4, 1)
const quotedText = textOf([...'a ,;="\\/'], 5).map(text => `"${text.replace(/["\\]/g, '\\$&')}"`)
const parameters = fc.uniqueArray(fc.tuple(token, fc.oneof(token, quotedText), space), {
  maxLength: 3,
  selector: ([name]) => name.toLowerCase()
})
const mediaType = fc
  .tuple(token, token, parameters)
  .map(
    ([type, subtype, all]) =>
      `${type}/${subtype}${all.map(([name, value, gap]) => `${gap};${gap}${name}=${value}`).join('')}`
  )
const valuesOf = type => [type.essence, [...type.parameters.keys()].map(name => [name, type.parameter(name)])]

const mediaTypes = {
  "a well-formed one is read as Node's MIMEType reads it": fc.property(mediaType, text => {
    const { essence, params } = new MIMEType(text)
    deepStrictEqual(valuesOf(parseMediaType(text)), [essence, [...params]])
  }),
  'whatever is accepted can be written and read again': fc.property(
    textOf([...'a/;="\\ *,', 'a/b', ';a=', ';q='], 8),
    text => {
      const type = parseMediaType(text)
      if (type !== null) deepStrictEqual(valuesOf(parseMediaType(String(type))), valuesOf(type))
    }
  ),
  'Accept keeps each range that is not ruled out, by quality': fc.property(
    some(fc.tuple(mediaType, pick(0, 0.001, 0.5, 1), space), 6),
    entries => {
      const accept = parseAccept(entries.map(([type, quality, gap]) => `${gap}${type};q=${quality}`).join())
      const expected = entries.filter(([, quality]) => quality > 0).sort((a, b) => b[1] - a[1])
      deepStrictEqual([accept.size, accept.isMalformed], [entries.length, false])
      deepStrictEqual(
        accept.ranges.map(({ quality }) => quality),
        expected.map(([, quality]) => quality)
      )
      deepStrictEqual(
        accept.ranges.map(({ essence }) => essence).sort(),
        expected.map(([type]) => new MIMEType(type).essence).sort()
      )
    }
  )
}

const key = textOf([...'ab_0 é-'], 3, 1)
const { tree } = fc.letrec(tie => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    anyText,
    some(tie('tree'), 3),
    fc.dictionary(
      key.map(name => `k${name}`),
      tie('tree'),
      { minKeys: 1, maxKeys: 3, noNullPrototype: true }
    )
  )
}))

function schemaOf(value) {
  if (typeof value === 'string') return { type: 'string' }
  if (Array.isArray(value)) return { type: 'array', items: value.map(schemaOf) }
  return { properties: Object.fromEntries(Object.entries(value).map(([name, member]) => [name, schemaOf(member)])) }
}

function flatten(value, name, useDot) {
  if (typeof value === 'string') return [[name, value]]
  return Object.entries(value).flatMap(([step, member]) =>
    flatten(member, useDot() ? `${name}.${step}` : `${name}[${step}]`, useDot)
  )
}

const names = {
  'a value that is flattened in any spelling is bound back': fc.property(
    tree,
    fc.infiniteStream(fc.boolean()),
    (root, coins) => {
      const sent = Object.fromEntries(flatten(root, 'root', () => coins.next().value).reverse())
      const issues = []
      const bound = fieldReader(shapeOf(schemaOf({ root })), { limits, split: true, splitsFreeText: true })(
        fieldTree(sent, limits),
        [],
        issues
      )
      deepStrictEqual([bound, issues], [{ root }, []])
    }
  ),
  'a name is split just when it has the form, and loses no text': fc.property(
    textOf([...'a0.[]', '[a]', '.a'], 8),
    name => {
      const steps = parseFieldName(name)
      if (!/^[^.[]+(?:\.[^.[\]]+|\[[^[\]]*\])+$/.test(name)) return deepStrictEqual(steps, [name])
      ok(steps.length > 1)
      equal(steps.join('').replace(/[.[\]]/g, ''), name.replace(/[.[\]]/g, ''))
    }
  ),
  'no name changes a prototype': fc.property(
    some(some(pick('__proto__', 'constructor', 'prototype', 'a'), 3), 4),
    paths => {
      const record = additionalProperties => ({ type: 'object', additionalProperties })
      const sent = Object.fromEntries(paths.map(steps => [steps.join('.'), 'x']))
      const bound = fieldReader(shapeOf(record(record(record({})))), { limits, split: true, splitsFreeText: true })(
        fieldTree(sent, limits),
        [],
        []
      )
      deepStrictEqual(bound, JSON.parse(JSON.stringify(bound)))
      // Text under the name `constructor` leads nowhere, and is an ordinary field.
      ok(!/__proto__|(?:prototype|constructor)":(?!"x")/.test(JSON.stringify(bound)))
      deepStrictEqual(Object.keys(Object.prototype), [])
    }
  )
}

const forms = {
  'what URLSearchParams writes is read back, however it is saved': fc.property(
    some(fc.tuple(anyText, anyText), 4),
    pick(['', 'utf8'], ['\ufeff', 'utf8'], ['\ufeff', 'utf16le']),
    pick('', '\n', '\r\n'),
    (pairs, [mark, encoding], end) => {
      const bytes = Buffer.from(mark + String(new URLSearchParams(pairs)) + end, encoding)
      deepStrictEqual(listsOf(parseForm(bytes, undefined, limits)), grouped(pairs))
    }
  ),
  'any text is read as URLSearchParams reads it, or refused if it is not UTF-8': fc.property(
    textOf([...'a&=+%2', '%26', '%3d', '%C3', '%A9', '%C3%A9', '__proto__'], 10),
    text => {
      const parse = () => parseForm(Buffer.from(text), undefined, limits)
      if (isUtf8(unescapeBuffer(text))) deepStrictEqual(listsOf(parse()), grouped(new URLSearchParams(text)))
      else throws(parse, { code: 'FST_MVC_UNREADABLE_BODY' })
    }
  ),
  'a query value with broken escapes is read in the same way, or refused by itself': fc.property(
    some(textOf([...'a=+%2', '%25', '%26', '%C3', '%A9', '%C3%A9'], 5), 3),
    values => {
      const text = values.map((value, index) => `v${index}=${value}`).join('&')
      const query = mendedQuery({ query: fastQuerystring.parse(text), url: `/?${text}` })
      for (const [index, value] of values.entries()) {
        const name = `v${index}`
        if (isUtf8(unescapeBuffer(value))) equal(query[name], new URLSearchParams(text).get(name))
        else throws(() => query[name], { code: 'FST_MVC_INVALID_ARGUMENTS' })
      }
    }
  )
}

const matrixPair = fc.tuple(
  anyText.filter(name => name.trim() !== ''),
  some(anyText, 3).filter(values => values.join() !== '')
)
const matrix = {
  'escaped pairs are read back, across segments': fc.property(some(some(matrixPair, 3, 0), 2), segments => {
    const written = segments.map(
      pairs => `x${pairs.map(([name, values]) => `;${escape(name)}=${values.map(escape).join()}`).join('')}`
    )
    const expected = grouped(segments.flat().flatMap(([name, values]) => values.map(value => [name, value])))
    deepStrictEqual(listsOf(parseMatrix(written)), expected)
  }),
  'segments are read alike apart and joined': fc.property(
    some(textOf([...'a;=,%', '%3B', '__proto__'], 6), 3),
    texts => {
      const segments = texts.map(text => `;${text}`)
      deepStrictEqual(listsOf(parseMatrix(segments)), listsOf(parseMatrix([segments.join('')])))
    }
  )
}

const entityTag = fc.tuple(pick('', 'W/'), textOf([...'a,\\*é', 'W/'], 5)).map(([weak, text]) => `${weak}"${text}"`)
const entityTags = {
  'a list is read back, commas and backslashes included': fc.property(
    some(entityTag, 4),
    pick(',', ', ', ' ,, '),
    (tags, comma) => deepStrictEqual(parseEntityTags(tags.join(comma)), tags)
  ),
  'the tag that is sent for any text is one tag when it comes back': fc.property(anyText, text => {
    const { etag } = validatorHeaders({ etag: text })
    deepStrictEqual(parseEntityTags(`"other", ${etag}, "more"`), ['"other"', etag, '"more"'])
  })
}

export const targets = { patterns, 'media-types': mediaTypes, names, forms, matrix, 'entity-tags': entityTags, writer }
