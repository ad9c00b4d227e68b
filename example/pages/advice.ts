import { controllerAdvice, exceptionHandler, locale, ModelAndView, modelAttributeMethod } from 'fastify-mvc'
import { NoSuchPet } from '../shelter/shelter.js'
import { messagesFor } from './messages.js'

export const pageAdvice = controllerAdvice({
  // Runs before each handler, so that every template has its texts as `t`.
  t: modelAttributeMethod({ args: { locale: locale() } }, ({ locale }) => messagesFor(locale)),

  // An exception handler starts from an empty model.
  noSuchPet: exceptionHandler(
    NoSuchPet,
    { args: { locale: locale() } },
    ({ locale }) => new ModelAndView('not-found', { t: messagesFor(locale) }, 404)
  )
})
