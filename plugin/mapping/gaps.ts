/**
 * Matches a sequence against runs of fixed length that have gaps of any length between them, as segments have around
 * `**`. Each run goes as far right as it can, which is what a greedy regular expression would find, but with no
 * backtracking, so no request can make it slow.
 *
 * @returns where each run starts, or nothing if they do not fit
 */
export function placeRuns<Unit>(
  runs: readonly (readonly Unit[])[],
  length: number,
  fits: (unit: Unit, position: number) => boolean
): number[] | undefined {
  const starts = new Array<number>(runs.length)
  let end = length
  for (let index = runs.length - 1; index >= 0; index--) {
    const run = runs[index] as readonly Unit[]
    const latest = end - run.length
    const earliest = index === runs.length - 1 ? Math.max(latest, 0) : 0 // the last run ends the sequence
    let start = index === 0 ? Math.min(latest, 0) : latest // and the first begins it
    while (start >= earliest && !run.every((unit, offset) => fits(unit, start + offset))) start--
    if (start < earliest) return undefined
    end = starts[index] = start
  }
  return starts
}
