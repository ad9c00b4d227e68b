import { whenAbsent } from '../binding/binder.js'
import { layoutOf } from '../schema/shape/text.js'
import { sentTwice } from '../binding/file.js'
import { convert } from '../body/receive.js'
import { jsonType } from '../converters/json.js'
import { textType } from '../converters/text.js'
import { exchangeOf } from '../exchange.js'
import { MediaType, octetStream } from '../http/media-type.js'
import { limitExceeded } from '../limits.js'
import { badDocument, type Invalid } from '../schema/invalid.js'
import { toList } from '../support.js'
import { type FieldOptions, namedArgument, type NamedArgumentFactory } from './argument.js'
import { fieldOptions } from './traits.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { documentBinder } from './document.js'
import { prepareUpload } from './multipart-file.js'
import { describeIn, orRefusal, schemaOf } from './text-source.js'

/**
 * A part of a multipart body, read as a body is: by its content type, and then by the schema.
 *
 * @example
 * postMapping('/pets', { args: { pet: requestPart(NewPet), photo: multipartFile() } }, ({ pet }) => store.add(pet))
 */
export const requestPart: NamedArgumentFactory<'requestPart', FieldOptions> = namedArgument('requestPart')

export const requestPartResolver: ArgumentResolver = resolverFor('requestPart', {
  traits: { options: ['optional', ...fieldOptions], hasClientFields: true },
  prepare(parameter) {
    const { name, options } = parameter
    const { converters, limits } = parameter.owner.environment
    const schema = schemaOf(parameter)
    const uploadOf = prepareUpload(parameter, options.optional === true || schema.isOptional)
    const bind = documentBinder(parameter)
    const absent = whenAbsent(schema, options.optional === true)
    const refuse = (invalid: Invalid): unknown => badDocument(invalid, name)
    // A browser cannot label a text field, so an unlabelled part is JSON wherever the schema has a structure.
    const unlabelled = layoutOf(schema.shape) === 'scalar' ? textType : jsonType

    return async request => {
      const upload = uploadOf(exchangeOf(request))
      const [part, another] = [...(upload?.files.get(name) ?? []), ...toList(upload?.fields[name])]
      if (another !== undefined) return refuse(sentTwice)
      if (part === undefined || (typeof part === 'string' ? part.length : part.size) === 0)
        return orRefusal(absent(), refuse)
      if (typeof part !== 'string' && part.size > limits.bodySize) {
        throw limitExceeded(limits, 'bodySize', `The size in bytes of the part '${name}'`)
      }
      const label = upload?.types.get(name) ?? octetStream
      const { type, subtype } = [octetStream.essence, textType.essence].includes(label.essence) ? unlabelled : label
      const body =
        typeof part === 'string'
          ? convert(Buffer.from(part), new MediaType(type, subtype), converters, limits) // decoded already
          : convert(await part.buffer(), new MediaType(type, subtype, label.parameters), converters, limits)
      return orRefusal(bind(await body, request, typeof part === 'string' ? undefined : part), refuse)
    }
  },
  describe: describeIn('part')
})
