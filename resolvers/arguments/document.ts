import type { FastifyRequest } from 'fastify'
import { fieldBinder } from '../binding/binder.js'
import { Field, fieldTree, type TextValues } from '../binding/field.js'
import { layoutOf } from '../schema/shape/text.js'
import { formType } from '../body/form.js'
import { convert, type ReceivedBody } from '../body/receive.js'
import type { UploadedFile } from '../body/uploaded-file.js'
import { jsonType } from '../converters/json.js'
import { textConverter, textType } from '../converters/text.js'
import { type MvcError, unsupportedType } from '../errors.js'
import { decodeText } from '../http/charset.js'
import { MediaType } from '../http/media-type.js'
import type { Limits } from '../limits.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { Invalid } from '../schema/invalid.js'
import { searchFor } from '../schema/shape/walk.js'
import { andThen, lazy } from '../support.js'
import type { Parameter } from './contract.js'
import { fileBinder, fileTest, takesUploads } from './file-document.js'
import { bindOptionsOf, expectedIn, onFirstUse, schemaOf } from './text-source.js'

/** The 415 for a type that an argument cannot read. It lists those that it can. */
export function unreadableType(parameter: Parameter, type: string, method?: string): MvcError {
  const isStructured = layoutOf(schemaOf(parameter).shape) !== 'scalar'
  const accept = parameter.owner.environment.converters
    .filter(({ source }) => source.read !== undefined && !(isStructured && source === textConverter))
    .flatMap(converter => converter.mediaTypes.map(String))
    .join(', ')
  const message = `The content type ${type} cannot be read here; set Content-Type to one of ${accept}`
  return unsupportedType(message, accept, method)
}

export const mergePatchType = 'application/merge-patch+json'

const hasFieldDefaults = searchFor(
  shape => shape.kind === 'object' && [...shape.fields.values()].some(({ presence }) => presence === 'defaulted')
)

/** A default in a partial update overwrites what the client meant to leave alone. */
function warnOfDefaults(parameter: Parameter): void {
  const { environment, handler, methods, consumes } = parameter.owner
  const isPlainPatch = methods?.includes('PATCH') && consumes?.join() !== mergePatchType
  if (!isPlainPatch || parameter.options.defaults !== undefined) return
  if (!hasFieldDefaults(schemaOf(parameter).shape)) return
  environment.app.log.warn(
    `fastify-mvc: ${handler.controller}.${handler.member}: args.${parameter.key} gains defaults for the fields that a ` +
      'PATCH leaves out; add { defaults: false }, or { defaults: true } if that is meant'
  )
}

/** The parser for a value of some type. A merge patch says only what changes, and so gains no defaults. */
export function parserFor(
  parameter: Parameter,
  schema: PreparedSchema,
  type: MediaType | null
): (value: unknown) => unknown {
  const isPatch = type?.essence === mergePatchType && parameter.options.defaults === undefined
  return (isPatch ? schemaOf(parameter, { defaults: false }) : schema).parser()
}

/** Whether a hook has replaced the parsed body. Then the new one counts. */
export const isReplaced = ({ body }: FastifyRequest, { value, bytes }: ReceivedBody): boolean =>
  body !== value && body !== bytes

/** The fields of a body whose values are all text, as a form's are. Nothing for one whose values have their types. */
export function textFieldsOf({ mediaType, converter, value }: ReceivedBody, limits: Limits): Field | undefined {
  if (mediaType.essence === formType) return fieldTree(value as TextValues, limits)
  return converter?.source.readsText ? Field.of(value) : undefined
}

/** Turns a body or a part into the handler's value, an `Invalid` or a promise of either. */
type DocumentBinder = (body: ReceivedBody, request: FastifyRequest, upload?: UploadedFile) => unknown

/** Binds a body, or a part, that a converter has read. What its schema means is worked out on first use. */
export function documentBinder(parameter: Parameter): DocumentBinder {
  warnOfDefaults(parameter)
  const binder = lazy(() => createBinder(parameter))
  return (body, request, upload) => binder()(body, request, upload)
}

function createBinder(parameter: Parameter): DocumentBinder {
  const { environment, consumes = [] } = parameter.owner
  const declared = schemaOf(parameter)
  const [isFile, bindFile] = [fileTest(declared.shape), fileBinder(parameter)]
  // What was not sent as a file must fit another branch of a union. A library's own file schema takes no text.
  const isUnion = declared.shape.kind === 'union' && !declared.traits.takesWebFiles
  const schema = isUnion && takesUploads(declared.shape) ? schemaOf(parameter, { refusesFiles: true }) : declared
  const isStructured = layoutOf(schema.shape) !== 'scalar'
  const takesAnything = schema.shape.named.length === 0
  const takesText = schema.shape.named.includes('string')
  // `curl -d` labels JSON as a form, so a form is a body only where the mapping asks for one.
  const takesForm = takesAnything || consumes.includes(formType)
  const expected = expectedIn(parameter)
  const bindText = onFirstUse(() =>
    fieldBinder(schema, { ...bindOptionsOf(parameter), ...(!isStructured && { trim: false }) })
  )

  return function bind(body, request, upload?: UploadedFile): unknown {
    if (isFile(body, upload)) return bindFile(body, upload)
    const { mediaType, bytes, converter, value, failure } = body
    const { essence } = mediaType
    const isForm = essence === formType
    const isReadable = isForm
      ? takesForm
      : converter !== undefined && !(isStructured && converter.source === textConverter)
    if (!isReadable) {
      if (takesAnything) return schema.parser()(bytes)
      if (takesText) return schema.parser()(decodeText(bytes, mediaType.parameter('charset')))
      // `sendBeacon` labels JSON as text. Any page can send that, so it too is read only where the mapping asks for it.
      const isAsked = consumes.includes(essence) || consumes.includes(`${mediaType.type}/*`)
      const isJson = isAsked && (essence === textType.essence || /^\s*[[{]/.test(bytes.toString('utf8', 0, 64)))
      if (!isJson) throw unreadableType(parameter, essence, request.method)
      const asJson = new MediaType(jsonType.type, jsonType.subtype, mediaType.parameters)
      return andThen(convert(bytes, asJson, environment.converters, environment.limits), json => bind(json, request))
    }
    if (failure instanceof Invalid) return failure
    if (failure !== undefined) throw failure
    if (takesAnything) return schema.parser()(value)
    const sent = textFieldsOf(body, environment.limits)
    if (sent === undefined) return parserFor(parameter, schema, mediaType)(value)
    if (isForm) sent.expects = expected?.(request)
    return bindText(sent)
  }
}
