import type { KeywordDefinition } from 'ajv'

/** A number as it is written: its digits, and the power of ten that they are multiplied by. */
function decimalOf(value: number): [digits: bigint, exponent: number] {
  const [mantissa = '', exponent] = value.toExponential().split('e')
  const [whole = '', fraction = ''] = mantissa.split('.')
  return [BigInt(whole + fraction), Number(exponent) - fraction.length]
}

function isMultiple(step: number, value: number): boolean {
  if (Number.isSafeInteger(step) && Number.isSafeInteger(value)) return value % step === 0
  const [[digits, exponent], [stepDigits, stepExponent]] = [decimalOf(value), decimalOf(step)]
  const scale = 10n ** BigInt(Math.abs(exponent - stepExponent))
  return (exponent >= stepExponent ? (digits * scale) % stepDigits : digits % (stepDigits * scale)) === 0n
}

/** Replaces Ajv's `multipleOf`, which divides in binary, where 19.99 is no multiple of 0.01. */
export const multipleOf: KeywordDefinition = {
  keyword: 'multipleOf',
  type: 'number',
  errors: false,
  validate: isMultiple
}
