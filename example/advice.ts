import { controllerAdvice, exceptionHandler, ResponseStatusError } from 'fastify-mvc'
import { NameTaken, NoSuchPet, PetChanged } from './shelter/shelter.js'

/** Gives the shelter's errors a status, so that no handler needs a `try`. They become problem details or the error page. */
export const shelterAdvice = controllerAdvice({
  noSuchPet: exceptionHandler(NoSuchPet, ({ error }) => {
    throw new ResponseStatusError(404, error.message, { code: 'NO_SUCH_PET' })
  }),
  nameTaken: exceptionHandler(NameTaken, ({ error }) => {
    throw new ResponseStatusError(409, error.message, { code: 'NAME_TAKEN' })
  }),
  petChanged: exceptionHandler(PetChanged, ({ error }) => {
    throw new ResponseStatusError(412, error.message, { code: 'PET_CHANGED' })
  })
})
