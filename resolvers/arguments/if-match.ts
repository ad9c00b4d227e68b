import { invalidDeclaration, MvcError } from '../errors.js'
import { soleStrongTag } from '../http/conditional.js'
import { preconditionFailed } from '../results/precondition.js'
import type { Infer, Schema } from '../schema/infer.js'
import { BadArgument } from '../schema/invalid.js'
import { andThen } from '../support.js'
import { Argument, type Declared } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { schemaOf } from './text-source.js'

type IfMatch = Declared<'ifMatch', 'If-Match', undefined, false>

/**
 * The version that a write is meant for: the one strong tag of `If-Match`, unquoted and converted by the schema. A
 * request that names none gets 428, and one whose tag cannot be such a version 412. The handler compares it.
 *
 * @example
 * putMapping('/{id}', { args: { version: ifMatch(Type.Integer()), pet: requestBody(NewPet) } }, ...)
 */
export function ifMatch(): Argument<string, IfMatch>
export function ifMatch<const S extends Schema>(schema: S): Argument<Infer<S>, IfMatch>
export function ifMatch(schema?: Schema, ...more: unknown[]): Argument {
  if (more.length > 0) throw invalidDeclaration('ifMatch takes a schema, and no options')
  return new Argument('ifMatch', 'If-Match', schema)
}

function tagIn(header = ''): string {
  // `*` stands for any version, so it would let one editor overwrite another.
  if (header.trim() === '' || header.trim() === '*') {
    throw new MvcError('FST_MVC_PRECONDITION_REQUIRED', 'Send the ETag of the version that you have read as If-Match')
  }
  const tag = soleStrongTag(header)
  if (tag === undefined) throw preconditionFailed('If-Match must be one strong entity tag, with its quotes')
  return tag
}

function orRefusal(version: unknown): unknown {
  if (version instanceof BadArgument) throw preconditionFailed('If-Match names no version of this resource')
  return version
}

const entityTag = { type: 'string', examples: ['"1"'] }
const description = 'The `ETag` of the version that is to be changed, with its quotes.'

export const ifMatchResolver: ArgumentResolver = resolverFor('ifMatch', {
  traits: { isPrecondition: true, refuses: 'never' },
  prepare(parameter) {
    if (schemaOf(parameter).isOptional) {
      throw invalidDeclaration('ifMatch demands the header; for a write that may go without, use checkNotModified()')
    }
    const convert = parameter.converter('header')
    return ({ headers }) => andThen(convert(tagIn(headers['if-match'])), orRefusal)
  },
  describe: () => [{ in: 'header', name: 'If-Match', schema: entityTag, required: true, description }]
})
