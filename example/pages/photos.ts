import {
  Controller,
  Download,
  ExceptionHandler,
  GetMapping,
  type HandlerArgs,
  multipartFile,
  MvcError,
  PostMapping,
  redirectAttributes,
  ResponseEntity,
  translate
} from 'fastify-mvc'
import { Id } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'

export const maxPhotoSize = 5 * 1024 * 1024

/** No SVG, which can carry scripts. */
const pictureTypes = ['image/png', 'image/jpeg', 'image/webp']

const feedback = { args: { redirect: redirectAttributes(), t: translate() } }
const upload = { args: { id: Id, photo: multipartFile({ optional: true }), ...feedback.args } }

@Controller('/pets/{id}/photo', { name: 'photos', openapi: { hidden: true } })
export class PhotoController {
  readonly #shelter: Shelter

  constructor(shelter: Shelter) {
    this.#shelter = shelter
  }

  @GetMapping('', { args: { id: Id } })
  async show({ id }: { id: number }) {
    const photo = await this.#shelter.photo(id)
    if (photo === undefined) return ResponseEntity.notFound()
    return new Download(photo.bytes, { contentType: photo.contentType, inline: true })
  }

  @PostMapping('', upload)
  async upload({ id, photo, redirect, t }: HandlerArgs<typeof upload>) {
    if (photo !== undefined && pictureTypes.includes(photo.mimetype)) {
      await this.#shelter.setPhoto(id, { bytes: await photo.buffer(), contentType: photo.mimetype })
      redirect.flash('notice', t('photo.saved', { filename: photo.filename }))
    } else redirect.flash('warning', t('photo.required'))
    return 'redirect:/pets/{id}'
  }

  @ExceptionHandler(MvcError, feedback)
  tooLarge({ error, redirect, t }: HandlerArgs<typeof feedback> & { error: MvcError }) {
    if (error.statusCode !== 413) throw error
    redirect.flash('warning', t('photo.tooLarge'))
    return 'redirect:/pets/{id}'
  }
}
