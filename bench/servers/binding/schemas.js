import { Type } from '../root.js'

/** A search of eight fields. `day` is the schema of a day, which each contender turns into a `Date` in its own way. */
export const searchWith = day =>
  Type.Object({
    q: Type.String({ maxLength: 100 }),
    status: Type.Array(Type.String({ enum: ['open', 'paid', 'shipped'] })),
    from: day,
    to: day,
    minTotal: Type.Number({ minimum: 0 }),
    gift: Type.Boolean(),
    page: Type.Integer({ minimum: 0, default: 0 }),
    size: Type.Integer({ minimum: 1, maximum: 100, default: 20 })
  })

export const Found = Type.Object({
  q: Type.String(),
  days: Type.Integer(),
  statuses: Type.Integer(),
  size: Type.Integer()
})

export const find = ({ q, status, size }, from, to) => ({
  q,
  days: (to - from) / 86_400_000,
  statuses: status.length,
  size
})
