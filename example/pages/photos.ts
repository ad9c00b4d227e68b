import {
  Controller,
  Download,
  ExceptionHandler,
  type RedirectAttributes,
  GetMapping,
  locale,
  multipartFile,
  MvcError,
  PostMapping,
  redirectAttributes,
  ResponseEntity,
  type UploadedFile
} from 'fastify-mvc'
import { Id } from '../shelter/schemas.js'
import type { Shelter } from '../shelter/shelter.js'
import { messagesFor } from './messages.js'

export const maxPhotoSize = 5 * 1024 * 1024

/** No SVG, which can carry scripts. */
const pictureTypes = ['image/png', 'image/jpeg', 'image/webp']

const feedback = { redirect: redirectAttributes(), locale: locale() }
interface Feedback {
  redirect: RedirectAttributes
  locale: string
}

@Controller('/pets/{id}/photo', { name: 'photos', openapi: { hidden: true } })
export class PhotoController {
  readonly #shelter: Shelter

  constructor(shelter: Shelter) {
    this.#shelter = shelter
  }

  @GetMapping('', { args: { id: Id } })
  show({ id }: { id: number }) {
    const photo = this.#shelter.photo(id)
    if (photo === undefined) return ResponseEntity.notFound()
    return new Download(photo.bytes, { contentType: photo.contentType, inline: true })
  }

  @PostMapping('', { args: { id: Id, photo: multipartFile({ optional: true }), ...feedback } })
  async upload({ id, photo, redirect, locale }: { id: number; photo: UploadedFile | undefined } & Feedback) {
    const t = messagesFor(locale)
    if (photo !== undefined && pictureTypes.includes(photo.mimetype)) {
      this.#shelter.setPhoto(id, { bytes: await photo.buffer(), contentType: photo.mimetype })
      redirect.flash('notice', t.photoSaved(photo.filename))
    } else redirect.flash('problem', t.errors.photo)
    return 'redirect:/pets/{id}'
  }

  @ExceptionHandler(MvcError, { args: feedback })
  tooLarge({ error, redirect, locale }: { error: MvcError } & Feedback) {
    if (error.statusCode !== 413) throw error
    redirect.flash('problem', messagesFor(locale).errors.photoTooLarge)
    return 'redirect:/pets/{id}'
  }
}
