import { requireFromRoot } from '../root.js'
import { STATUSES } from './domain.js'

const { z } = requireFromRoot('zod')

export const Id = z.int().min(1)
export const Params = z.object({ id: z.coerce.number().int().min(1) })

export const Pet = z.object({
  id: z.int(),
  name: z.string().min(1).max(100),
  born: z.iso.date(),
  updatedAt: z.date(),
  status: z.enum(STATUSES),
  note: z.string().nullable(),
  weight: z.number().min(0),
  vaccinated: z.boolean(),
  tags: z.array(z.object({ id: z.int(), label: z.string() }))
})

export const Page = z.object({ total: z.int(), items: z.array(Pet) })
