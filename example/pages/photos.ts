import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  Controller,
  Download,
  GetMapping,
  type HandlerArgs,
  modelAttribute,
  permitAll,
  PostMapping,
  redirectAttributes,
  ResponseStatusError,
  translate,
  type UploadedFile
} from 'fastify-mvc'
import { fileTypeFromBuffer } from 'file-type'
import { Id } from '../shelter/schemas.js'
import type { Photo, Shelter } from '../shelter/shelter.js'

export const maxPhotoSize = 5 * 1024 * 1024

/** No SVG, which can carry scripts. */
const pictureTypes = ['image/png', 'image/apng', 'image/jpeg', 'image/webp']

/** A file's name and type are only what the browser claims, so its bytes decide. */
async function pictureIn(file: UploadedFile): Promise<Photo | undefined> {
  const bytes = await file.buffer()
  const type = await fileTypeFromBuffer(bytes)
  return type && pictureTypes.includes(type.mime) ? { bytes, contentType: type.mime } : undefined
}

// As a field of the form, a file that is missing or too large is an error in the binding result.
const PhotoForm = Type.Object({ photo: Type.Unsafe<UploadedFile>({ type: 'string', format: 'binary' }) })
const photoForm = {
  args: { sent: modelAttribute(PhotoForm), form: bindingResult(), redirect: redirectAttributes(), t: translate() }
}

/** Every method gets these. */
const args = { id: Id }

@Controller('/pets/{id}/photo', { name: 'photos', authorize: permitAll, args, openapi: { hidden: true } })
export class PhotoController {
  declare readonly controllerArgs: typeof args
  readonly #shelter: Shelter

  constructor(shelter: Shelter) {
    this.#shelter = shelter
  }

  @GetMapping()
  async show({ id }: { id: number }) {
    const photo = await this.#shelter.photo(id)
    if (photo !== undefined) return new Download(photo.bytes, { contentType: photo.contentType, inline: true })
    const { name } = await this.#shelter.get(id)
    throw new ResponseStatusError(404, `${name} has no photo`, { code: 'NO_PHOTO' })
  }

  @PostMapping('', photoForm)
  async upload({ id, sent: { photo }, form, redirect, t }: HandlerArgs<typeof photoForm> & { id: number }) {
    const picture = form.hasErrors ? undefined : await pictureIn(photo)
    if (picture === undefined) redirect.flash('warning', form.error('photo') ?? t('photo.required'))
    else {
      await this.#shelter.setPhoto(id, picture)
      redirect.flash('notice', t('photo.saved', { filename: photo.filename }))
    }
    return 'redirect:/pets/{id}'
  }
}
