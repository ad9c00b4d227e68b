import { Invalid, issue } from '../schema/invalid.js'

/** One key of a sort. */
export interface Order<Property extends string = string> {
  readonly property: Property
  readonly direction: 'asc' | 'desc'
}

/** One key of a sort, as a URL has it. */
export type OrderText<Property extends string> = Property | `${Property},${Order['direction']}`

/** Reads values such as `name`, `born,desc` and `kind,name,DESC`. A direction is for the properties in front of it. */
export function ordersIn(texts: readonly string[], properties: readonly string[]): Order[] | Invalid {
  const orders: { property: string; direction: Order['direction'] }[] = []
  for (const text of texts) {
    let undirected = orders.length
    for (const word of text.split(',').map(part => part.trim())) {
      if (word === '') continue
      const direction = word.toLowerCase()
      if ((direction === 'asc' || direction === 'desc') && undirected < orders.length) {
        for (const order of orders.slice(undirected)) order.direction = direction
        undirected = orders.length
      } else if (!properties.includes(word)) {
        return new Invalid([properties.length > 0 ? issue('enum', { allowedValues: properties }) : issue('not')])
      } else if (orders.some(({ property }) => property === word)) {
        return new Invalid([issue('uniqueItems')])
      } else orders.push({ property: word, direction: 'asc' })
    }
  }
  return orders
}

const textOf = (order: Order | string): string =>
  typeof order === 'string' ? order : `${order.property},${order.direction}`

/** The parameter `sort` as OpenAPI shows it and `urlFor` writes it: in the usual spellings, of the more that are read. */
export function sortSchemaOf(properties: readonly string[], defaultSort: readonly Order[]): object {
  return {
    description: 'A property to sort by, and a direction. Repeat it to sort by several.',
    type: 'array',
    items: {
      type: 'string',
      enum: properties.flatMap(property => [property, `${property},asc`, `${property},desc`]),
      '~codec': { encode: textOf, decode: (text: string) => text }
    },
    ...(defaultSort.length > 0 && { default: defaultSort.map(textOf) })
  }
}
