// The mistakes in a JSON Schema that stop start-up. Looking for them is far cheaper than compiling the schema, which
// waits for the first request.
import { Ajv } from 'ajv'
import { messageOf } from '../../errors.js'
import { isObject, lazy } from '../../support.js'
import type { ValidatorCompiler } from './ajv.js'
import type { Issue } from '../invalid.js'
import { annotations, invalidSchema, type JsonSchema, nodesOf, sameValueSchemas } from '../json-schema.js'
import { compilePattern } from '../members.js'
import type { SchemaDocument } from './normalize.js'

// Ajv's optimizer would add half to the time that this takes to compile.
const metaValidator = lazy(() => new Ajv({ logger: false, validateFormats: false, code: { optimize: false } }))

function checkForm(schema: JsonSchema): void {
  const meta = metaValidator()
  if (meta.validateSchema(schema) === true) return
  throw invalidSchema(meta.errorsText(meta.errors?.slice(0, 1), { dataVar: 'schema' }))
}

/** A reference that leads back to itself without passing through a property or an item describes no value. */
function checkForLoop(schema: JsonSchema, trail: readonly JsonSchema[] = []): void {
  if (trail.includes(schema)) throw invalidSchema('a $ref leads only to itself')
  for (const next of sameValueSchemas(schema)) checkForLoop(next, [...trail, schema])
}

/** Throws if one node holds something that Ajv would ignore or fail to compile. */
function checkKeywords(node: JsonSchema, { ajv, options }: ValidatorCompiler): void {
  for (const keyword in node) {
    // An asynchronous validator gives a promise, which would pass for `true`.
    if (keyword === '$async' || options.keywords?.some(own => 'async' in own && own.async && own.keyword === keyword)) {
      throw invalidSchema(`the keyword '${keyword}' is asynchronous; use a Standard Schema, or check in the handler`)
    }
    // Ajv would follow these, but decoding and the filtering of results would not.
    if (keyword === '$recursiveRef' || keyword === '$dynamicRef') {
      throw invalidSchema(`'${keyword}' is not supported; use $ref`)
    }
    if (ajv.RULES.keywords[keyword] === true || annotations.has(keyword) || keyword.startsWith('x-')) continue
    if (keyword !== 'errorMessage') {
      throw invalidSchema(`the keyword '${keyword}' is unknown; correct it, or add it with the option ajv.keywords`)
    }
    const texts = isObject(node.errorMessage) ? Object.values(node.errorMessage) : [node.errorMessage]
    if (texts.some(text => typeof text !== 'string')) {
      throw invalidSchema("errorMessage takes a text, or texts by code, as in { minLength: 'is too short' }")
    }
  }
  try {
    if (typeof node.pattern === 'string') compilePattern(node.pattern)
    for (const pattern in node.patternProperties) compilePattern(pattern)
  } catch (error) {
    throw invalidSchema(messageOf(error))
  }
}

type FirstIssue = (node: JsonSchema, value: unknown) => Issue | undefined

function checkDefault(node: JsonSchema, firstIssue: FirstIssue): void {
  const issue = firstIssue(node, node.default)
  if (issue === undefined) return
  throw invalidSchema(`the default ${JSON.stringify(node.default)} breaks its own schema: it ${issue.reason}`)
}

/** What must hold before a document can be given a Shape. */
export function checkStructure(document: SchemaDocument): void {
  const definitions = Object.values(document.definitions)
  for (const schema of [document.root, ...definitions]) checkForm(schema)
  for (const schema of definitions) checkForLoop(schema)
}

/** Gives the formats that Ajv does not know, which are reported together with those of other schemas. */
export function checkDocument(document: SchemaDocument, compiler: ValidatorCompiler, firstIssue: FirstIssue): string[] {
  const unknownFormats: string[] = []
  for (const node of nodesOf(document.root)) {
    checkKeywords(node, compiler)
    if (node.default !== undefined) checkDefault(node, firstIssue)
    if (node.format !== undefined && !compiler.ajv.formats[node.format]) unknownFormats.push(node.format)
  }
  return unknownFormats
}
