// Rounds and their statistics. A round maps each name to its measures, such as `{ fastify: { rate }, mvc: { rate } }`.

/** Gives each name its turn at going first. */
export function rotate(names, round) {
  const first = round % names.length
  return [...names.slice(first), ...names.slice(0, first)]
}

export const byName = (names, results) => Object.fromEntries(names.map((name, index) => [name, results[index]]))

function quantile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b)
  const position = (sorted.length - 1) * fraction
  const below = Math.floor(position)
  return sorted[below] + (sorted[Math.ceil(position)] - sorted[below]) * (position - below)
}

export const median = values => quantile(values, 0.5)

const roundsOf = (rounds, name) => rounds.filter(round => name in round)

/** The median of one measure, or nothing for a name that did not run. */
export function typical(rounds, name, measure) {
  const values = roundsOf(rounds, name).map(round => round[name][measure])
  return values.length > 0 ? median(values) : undefined
}

/** The median and quartiles of the ratio to `baseline`. It is taken within each round, where drift cancels out. */
export function ratio(rounds, name, baseline, measure) {
  const ratios = roundsOf(rounds, name).map(round => round[name][measure] / round[baseline][measure])
  if (ratios.length === 0) return undefined
  return { median: median(ratios), low: quantile(ratios, 0.25), high: quantile(ratios, 0.75) }
}
