/** Reports a finished step on standard error, which leaves standard output to the report. */
export function progress(step, round, rounds, figures) {
  const elapsed = new Date(performance.now()).toISOString().slice(11, 19)
  console.error(`${elapsed}  round ${round + 1}/${rounds}  ${step.padEnd(12)}  ${figures.join('  ')}`)
}
