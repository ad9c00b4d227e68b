import { fieldBinder } from '../binding/binder.js'
import { Field, fieldTree, type TextValues } from '../binding/field.js'
import { shapeOf } from '../binding/field-reader.js'
import { decodeText } from '../http/charset.js'
import { formType } from '../body/form.js'
import type { ReceivedBody } from '../body/receive.js'
import { textConverter } from '../converters/text.js'
import { MvcError } from '../errors.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { Invalid } from '../schema/invalid.js'
import { conjunctsOf, typesOf } from '../schema/json-schema.js'
import type { Parameter } from './contract.js'
import { bindOptionsOf, onFirstUse, schemaOf } from './text-source.js'

function takesBytes({ root }: PreparedSchema): boolean {
  return conjunctsOf(root).some(conjunct => conjunct.format === 'binary')
}

function checkedBytes(bytes: Buffer, { root }: PreparedSchema): unknown {
  const { minByteLength = 0, maxByteLength = Infinity } = root as { minByteLength?: number; maxByteLength?: number }
  if (bytes.length < minByteLength) return new Invalid(`must have at least ${minByteLength} bytes`)
  return bytes.length > maxByteLength ? new Invalid(`must have at most ${maxByteLength} bytes`) : bytes
}

/** Binds a body, or a part, that a converter has read. It gives a value, an `Invalid` or a promise of either. */
export function documentBinder(parameter: Parameter): (body: ReceivedBody) => unknown {
  const { environment, consumes = [] } = parameter.site
  const schema = schemaOf(parameter)
  if (takesBytes(schema)) return ({ bytes }) => checkedBytes(bytes, schema)

  const isStructured = shapeOf(schema.root) !== 'scalar'
  const takesAnything = typesOf(schema.root).size === 0
  const takesText = typesOf(schema.root).has('string')
  // `curl -d` labels JSON as a form, so a form is a body only where the mapping asks for one.
  const takesForm = takesAnything || consumes.includes(formType)
  const bindText = onFirstUse(() => fieldBinder(schema, bindOptionsOf(parameter)))
  const readable = environment.converters
    .filter(({ source }) => source.read !== undefined && !(isStructured && source === textConverter))
    .flatMap(converter => converter.mediaTypes.map(String))
    .join(', ')

  return ({ mediaType, bytes, converter, value, failure }) => {
    const isForm = mediaType.essence === formType
    const isReadable = isForm
      ? takesForm
      : converter !== undefined && !(isStructured && converter.source === textConverter)
    if (!isReadable) {
      if (takesAnything) return schema.parser()(bytes)
      if (takesText) return schema.parser()(decodeText(bytes, mediaType.parameter('charset')))
      const message = `The content type ${mediaType.essence} cannot be read here; set Content-Type to one of ${readable}`
      throw new MvcError('FST_MVC_UNSUPPORTED_MEDIA_TYPE', message, { headers: { accept: readable } })
    }
    if (failure instanceof Invalid) return failure
    if (failure !== undefined) throw failure
    if (takesAnything) return schema.parser()(value)
    if (isForm) return bindText(fieldTree(value as TextValues, environment.limits))
    return converter?.source.readsText ? bindText(Field.of(value)) : schema.parser()(value)
  }
}
