export interface Figure {
  name: string
  /** What was measured, in words, for the reader. */
  measured: string
  value: number
  unit?: string
  atLeast?: number
  atMost?: number
}

export function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN
}

/** By nearest rank. */
export function percentile(values: number[], rank: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * rank / 100) - 1] ?? Number.NaN
}

export function meetsTarget({ value, atLeast = -Infinity, atMost = Infinity }: Figure): boolean {
  return value >= atLeast && value <= atMost
}

export function formatFigure(figure: Figure): string {
  const { name, measured, value, unit = '', atLeast, atMost } = figure
  const target = atLeast === undefined ? (atMost === undefined ? '' : `≤ ${atMost}`) : `≥ ${atLeast}`
  const verdict = target && `${meetsTarget(figure) ? 'ok' : 'MISSED'} (${target})`
  return `${name.padEnd(50)} ${`${value.toFixed(value < 10 ? 2 : value < 100 ? 1 : 0)} ${unit}`.padEnd(10)} ${verdict.padEnd(16)} ${measured}`
}

export function perSecond(rate: number): string {
  return `${Math.round(rate).toLocaleString('en')}/s`
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}
