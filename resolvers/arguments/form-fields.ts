import { type Field, fieldTree } from '../binding/field.js'
import { formType } from '../body/form.js'
import { multipartType } from '../body/upload.js'
import type { UploadedFile } from '../body/uploaded-file.js'
import { unsupportedType } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { parseContentType } from '../http/media-type.js'
import { requirePlugin } from '../plugins.js'
import { fieldsOf } from '../schema/shape/fields.js'
import { hasFiles, isBinary } from '../schema/shape/walk.js'
import { andThen, inTurn, isObject, type MaybePromise } from '../support.js'
import { hasBindingResult } from './binding-result.js'
import type { Parameter } from './contract.js'
import { parametersOf } from './parameters.js'
import { expectedIn, schemaOf } from './text-source.js'

/** Refuses a body that is no form and that nothing reads, since its fields would be lost without a word. */
function checkIsForm({ request, body }: Exchange, parameter: Parameter): void {
  const { needs, methods, argumentResolvers, parameters = [] } = parameter.owner
  if (methods === undefined || needs.body || needs.stream || needs.request || body?.isArgument) return
  const type = parseContentType(request.headers['content-type'])?.essence
  if (type === formType || type === multipartType) return
  const keys = isObject(request.body) && !Buffer.isBuffer(request.body) ? Object.keys(request.body) : undefined
  // An argument of the application's may be reading it. Then only the attribute's own fields show what was meant.
  const mayBeRead = parameters.some(
    other => other.traits.isApplicationCode || argumentResolvers.some(one => one.supports(other))
  )
  if (mayBeRead ? !keys?.some(key => fieldsOf(schemaOf(parameter).shape).has(key)) : keys?.length === 0) return
  const message = `The model attribute '${parameter.name}' is read from a form; send ${formType}, or declare requestBody`
  throw unsupportedType(message, formType, request.method)
}

/** The file schemas of zod and valibot take nothing else. */
async function webFileOf(file: UploadedFile): Promise<File> {
  return new File([await file.buffer()], file.filename, { type: file.mimetype })
}

/** Gathers what a model attribute is bound from: the request's parameters, and its files. */
export function formReader(parameter: Parameter): (exchange: Exchange) => MaybePromise<Field> {
  const { environment, needs } = parameter.owner
  const { shape, reading, traits } = schemaOf(parameter)
  const expected = expectedIn(parameter)
  needs.upload = true
  // A form that can do without its files works without the plugin, and a multipart body gets a 415.
  const requiresFile = (): boolean =>
    [...fieldsOf(shape).values()].some(one => one.presence === 'required' && isBinary(one.shape))
  if (reading.files && requiresFile()) requirePlugin(environment.app, '@fastify/multipart')
  if (reading.files && hasBindingResult(parameter)) {
    const withFiles = [...fieldsOf(shape)].filter(([, field]) => hasFiles(field.shape))
    needs.mayBeOversized = [...(needs.mayBeOversized ?? []), ...withFiles.map(([name]) => name)]
  }

  return exchange => {
    const { request, upload } = exchange
    if (request.body !== undefined || exchange.body !== undefined) checkIsForm(exchange, parameter)
    const sent = fieldTree(parametersOf(request, environment.limits), environment.limits)
    if (expected !== undefined) sent.expects = expected(request)
    if (upload === undefined || !(reading.files || expected)) return sent

    const filesAt = (name: string): NonNullable<Field['files']> =>
      (sent.at(name.replace(/\[\]$/, ''), environment.limits).files ??= [])
    for (const [name, limit] of upload.oversized) filesAt(name).push({ size: Infinity, limit })
    const files = [...upload.files].flatMap(([name, list]) => list.map(file => ({ name, file })))
    const added = inTurn(files, ({ name, file }) =>
      andThen<{ size: number }, unknown>(traits.takesWebFiles ? webFileOf(file) : file, value =>
        filesAt(name).push(value)
      )
    )
    return andThen(added, () => sent)
  }
}
