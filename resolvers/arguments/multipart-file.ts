import { notFile, sentTwice } from '../binding/file.js'
import { multipartType, type Upload } from '../body/upload.js'
import type { UploadedFile } from '../body/uploaded-file.js'
import { unsupportedType } from '../errors.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import { requirePlugin } from '../plugins.js'
import { badText, missing } from '../schema/invalid.js'
import { type OneOrMany, toList } from '../support.js'
import { Argument, type Declared, type ValueOptions } from './argument.js'
import type { ArgumentResolver, Parameter } from './contract.js'
import { checkHasBody } from './request-body.js'

type Absent<Options> = Options extends { optional: true } ? true : false

/** `Missing` is what the handler gets for an optional argument that was not sent. */
type FileArgument<Kind extends string, Name extends string | undefined, Value, Missing, Options> = Argument<
  Value | (Absent<Options> extends true ? Missing : never),
  Declared<Kind, Name, undefined, Absent<Options>>
>

/** The two ways to call a file argument: `([name], [options])`. */
export interface FileArgumentFactory<Kind extends string, Value, Missing> {
  <const Options extends ValueOptions | undefined = undefined>(
    options?: Options
  ): NoInfer<FileArgument<Kind, undefined, Value, Missing, Options>>
  <const Name extends string, const Options extends ValueOptions | undefined = undefined>(
    name: Name,
    options?: Options
  ): NoInfer<FileArgument<Kind, Name, Value, Missing, Options>>
}

function fileArgument(kind: string): (name?: string | ValueOptions, options?: ValueOptions) => never {
  return (name, options) =>
    (typeof name === 'object'
      ? new Argument(kind, undefined, undefined, name)
      : new Argument(kind, name, undefined, options)) as never
}

/**
 * One uploaded file.
 *
 * @example
 * postMapping('/photos', { args: { photo: multipartFile() } }, ({ photo }) => photo.size)
 */
export const multipartFile: FileArgumentFactory<'multipartFile', UploadedFile, undefined> =
  fileArgument('multipartFile')

/**
 * All the files sent as `name`, `name[]` or `name[0]`: one or more, or if it is optional, any number.
 *
 * @example
 * postMapping('/albums', { args: { photos: multipartFiles() } }, ({ photos }) => photos.length)
 */
export const multipartFiles: FileArgumentFactory<'multipartFiles', UploadedFile[], never> =
  fileArgument('multipartFiles')

/** Prepares an argument that is part of a multipart body, and returns how to get that body. */
export function prepareUpload(parameter: Parameter, isOptional: boolean): (exchange: Exchange) => Upload | undefined {
  requirePlugin(parameter.owner.environment.app, '@fastify/multipart')
  checkHasBody(parameter)
  parameter.owner.needs.upload = true
  return ({ upload, body, request }) => {
    if (upload !== undefined || body === undefined || isOptional) return upload
    const message = `The content type ${body.mediaType.essence} cannot carry '${parameter.name}'; send ${multipartType}`
    throw unsupportedType(message, multipartType, request.method)
  }
}

/** What was sent under a name, in any spelling of a list: `name` and `name[]` first, then `name[0]`... by index. */
function itemsOf<T>(entries: Iterable<[string, OneOrMany<T>]>, name: string): T[] {
  const found: [number, OneOrMany<T>][] = []
  for (const [sent, items] of entries) {
    const suffix = sent.startsWith(name) ? /^(?:\[(\d*)\])?$/.exec(sent.slice(name.length)) : null
    if (suffix !== null) found.push([suffix[1] ? Number(suffix[1]) : -1, items])
  }
  const all: T[] = []
  for (const [, items] of found.sort((a, b) => a[0] - b[0])) all.push(...toList(items))
  return all
}

export const multipartFileResolver: ArgumentResolver = {
  traits: { options: ['optional'] },
  supports: ({ kind }) => kind === 'multipartFile' || kind === 'multipartFiles',
  prepare(parameter) {
    const { kind, name, options } = parameter
    const uploadOf = prepareUpload(parameter, options.optional === true)
    return request => {
      const upload = uploadOf(exchangeOf(request))
      const files = itemsOf<UploadedFile>(upload?.files ?? [], name)
      if (files.length === 0 && itemsOf(Object.entries(upload?.fields ?? {}), name).some(text => text !== ''))
        return badText(notFile, 'part', name)
      if (files.length === 0 && options.optional !== true) return badText(missing, 'part', name)
      if (kind === 'multipartFiles') return files
      return files.length > 1 ? badText(sentTwice, 'part', name) : files[0]
    }
  },
  describe({ kind, name, options }) {
    const file = { type: 'string', format: 'binary' }
    const schema = kind === 'multipartFiles' ? { type: 'array', items: file } : file
    return [{ in: 'file', name, schema, required: options.optional !== true }]
  }
}
