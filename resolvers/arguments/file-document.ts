// A body or a part that its schema takes as a file, and not as a document to be read.
import { checkSize } from '../binding/file.js'
import { formType } from '../body/form.js'
import type { ReceivedBody } from '../body/receive.js'
import type { UploadedFile } from '../body/uploaded-file.js'
import { textConverter } from '../converters/text.js'
import { layoutOf } from '../schema/shape/text.js'
import type { Shape } from '../schema/shape/shape.js'
import { isBinary, partsOfKind, settledParts } from '../schema/shape/walk.js'
import { andThen } from '../support.js'
import type { Parameter } from './contract.js'
import { schemaOf } from './text-source.js'

/** `upload` is there for a part that was sent with a file name. */
type OfBody<Result> = (body: ReceivedBody, upload?: UploadedFile) => Result

export const takesUploads = (shape: Shape): boolean => partsOfKind(shape, 'file').some(({ isUpload }) => isUpload)

/** Tells whether what was sent is a file. In a union, it is one unless it was sent as what another branch takes. */
export function fileTest(shape: Shape): OfBody<boolean> {
  if (isBinary(shape)) return () => true
  if (!takesUploads(shape)) return () => false
  // A file or `null`.
  if (settledParts(shape).every(({ kind }) => kind === 'file' || kind === 'any')) return ({ value }) => value !== null
  const isStructured = layoutOf(shape) !== 'scalar'
  return ({ mediaType, converter, failure }, upload) => {
    if (upload === undefined) return converter === undefined && mediaType.essence !== formType
    // A browser gives a file name to every Blob, even to one of JSON.
    return !isStructured || converter === undefined || converter.source === textConverter || failure !== undefined
  }
}

/** Gives the bytes, or what a library's file schema makes of them, or an `Invalid`. */
export function fileBinder(parameter: Parameter): OfBody<unknown> {
  const schema = schemaOf(parameter)
  const { shape, traits } = schema
  if (!traits.takesWebFiles || !takesUploads(shape)) return ({ bytes }) => checkSize(bytes.length, shape) ?? bytes
  const { givesWebFiles } = parameter.owner.environment.edition
  return ({ bytes, mediaType }, upload) => {
    const file = new File([bytes], upload?.filename ?? '', { type: upload?.mimetype ?? mediaType.essence })
    const parsed = checkSize(bytes.length, shape) ?? schema.parser()(file)
    return andThen(parsed, value => (value === file && !givesWebFiles ? bytes : value))
  }
}
