import { MediaType } from '../http/media-type.js'
import type { MessageConverter } from './converter.js'

export const textType = new MediaType('text', 'plain')

export const textConverter: MessageConverter = {
  mediaTypes: ['text/*', 'application/xml', 'application/*+xml'],
  read: message => message.text(),
  readsText: true,
  canWrite: value => typeof value !== 'object',
  write: String
}
