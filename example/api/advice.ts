import { controllerAdvice, exceptionHandler, ResponseStatusError } from 'fastify-mvc'
import { NameTaken, NoSuchPet } from '../shelter/shelter.js'

/** Turns the shelter's errors into problem details, so that no handler needs a `try`. */
export const apiAdvice = controllerAdvice({
  noSuchPet: exceptionHandler(NoSuchPet, ({ error }) => {
    throw new ResponseStatusError(404, error.message, { code: 'NO_SUCH_PET' })
  }),
  nameTaken: exceptionHandler(NameTaken, ({ error }) => {
    throw new ResponseStatusError(409, error.message, { code: 'NAME_TAKEN' })
  })
})
