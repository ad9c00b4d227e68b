import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  Controller,
  Download,
  GetMapping,
  type HandlerArgs,
  modelAttribute,
  PostMapping,
  redirectAttributes,
  ResponseEntity,
  translate,
  type UploadedFile
} from 'fastify-mvc'
import { Id } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'

export const maxPhotoSize = 5 * 1024 * 1024

/** No SVG, which can carry scripts. */
const pictureTypes = ['image/png', 'image/jpeg', 'image/webp']

// As a field of the form, a file that is missing or too large is an error in the binding result.
const PhotoForm = Type.Object({ photo: Type.Unsafe<UploadedFile>({ type: 'string', format: 'binary' }) })
const photoForm = {
  args: { sent: modelAttribute(PhotoForm), form: bindingResult(), redirect: redirectAttributes(), t: translate() }
}

/** Every method gets these. */
const args = { id: Id }

@Controller('/pets/{id}/photo', { name: 'photos', args, openapi: { hidden: true } })
export class PhotoController {
  declare readonly controllerArgs: typeof args
  readonly #shelter: Shelter

  constructor(shelter: Shelter) {
    this.#shelter = shelter
  }

  @GetMapping()
  async show({ id }: { id: number }) {
    const photo = await this.#shelter.photo(id)
    if (photo === undefined) return ResponseEntity.notFound()
    return new Download(photo.bytes, { contentType: photo.contentType, inline: true })
  }

  @PostMapping('', photoForm)
  async upload({ id, sent: { photo }, form, redirect, t }: HandlerArgs<typeof photoForm> & { id: number }) {
    if (!form.hasErrors && !pictureTypes.includes(photo.mimetype)) form.reject('photo', 'is no picture', 'required')
    if (form.hasErrors) redirect.flash('warning', form.error('photo'))
    else {
      await this.#shelter.setPhoto(id, { bytes: await photo.buffer(), contentType: photo.mimetype })
      redirect.flash('notice', t('photo.saved', { filename: photo.filename }))
    }
    return 'redirect:/pets/{id}'
  }
}
