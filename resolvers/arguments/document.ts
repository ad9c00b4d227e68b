import { fieldBinder } from '../binding/binder.js'
import { Field, fieldTree, type TextValues } from '../binding/field.js'
import { shapeOf } from '../binding/field-reader.js'
import { decodeText } from '../http/charset.js'
import { formType } from '../body/form.js'
import type { ReceivedBody } from '../body/receive.js'
import { textConverter } from '../converters/text.js'
import { MvcError } from '../errors.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { Invalid, issue } from '../schema/invalid.js'
import { conjunctsOf, typesOf } from '../schema/json-schema.js'
import type { Parameter } from './contract.js'
import { bindOptionsOf, onFirstUse, schemaOf } from './text-source.js'

function takesBytes({ root }: PreparedSchema): boolean {
  return conjunctsOf(root).some(conjunct => conjunct.format === 'binary')
}

function checkedBytes(bytes: Buffer, { root }: PreparedSchema): unknown {
  const { minByteLength = 0, maxByteLength = Infinity } = root as { minByteLength?: number; maxByteLength?: number }
  if (bytes.length < minByteLength) return new Invalid([issue('minByteLength', { limit: minByteLength })])
  return bytes.length > maxByteLength ? new Invalid([issue('maxByteLength', { limit: maxByteLength })]) : bytes
}

/** The 415 for a type that an argument cannot read. It lists those that it can. */
export function unsupportedType(parameter: Parameter, type: string, method?: string): MvcError {
  const isStructured = shapeOf(schemaOf(parameter).root) !== 'scalar'
  const accept = parameter.site.environment.converters
    .filter(({ source }) => source.read !== undefined && !(isStructured && source === textConverter))
    .flatMap(converter => converter.mediaTypes.map(String))
    .join(', ')
  const message = `The content type ${type} cannot be read here; set Content-Type to one of ${accept}`
  const headers = { accept, ...(method === 'PATCH' && { 'accept-patch': accept }) }
  return new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message, { headers })
}

/** Binds a body, or a part, that a converter has read. It gives a value, an `Invalid` or a promise of either. */
export function documentBinder(parameter: Parameter): (body: ReceivedBody, method?: string) => unknown {
  const { environment, consumes = [] } = parameter.site
  const schema = schemaOf(parameter)
  if (takesBytes(schema)) return ({ bytes }) => checkedBytes(bytes, schema)

  const isStructured = shapeOf(schema.root) !== 'scalar'
  const takesAnything = typesOf(schema.root).size === 0
  const takesText = typesOf(schema.root).has('string')
  // `curl -d` labels JSON as a form, so a form is a body only where the mapping asks for one.
  const takesForm = takesAnything || consumes.includes(formType)
  const bindText = onFirstUse(() => fieldBinder(schema, bindOptionsOf(parameter)))

  return ({ mediaType, bytes, converter, value, failure }, method) => {
    const isForm = mediaType.essence === formType
    const isReadable = isForm
      ? takesForm
      : converter !== undefined && !(isStructured && converter.source === textConverter)
    if (!isReadable) {
      if (takesAnything) return schema.parser()(bytes)
      if (takesText) return schema.parser()(decodeText(bytes, mediaType.parameter('charset')))
      throw unsupportedType(parameter, mediaType.essence, method)
    }
    if (failure instanceof Invalid) return failure
    if (failure !== undefined) throw failure
    if (takesAnything) return schema.parser()(value)
    if (isForm) return bindText(fieldTree(value as TextValues, environment.limits))
    return converter?.source.readsText ? bindText(Field.of(value)) : schema.parser()(value)
  }
}
