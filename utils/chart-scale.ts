const MAX_STEPS = 4

/** Round values from 0 to the first that is at least `peak`. They are at least `minStep` apart. */
export function scaleTicks(peak: number, minStep: number): number[] {
  const least = Math.max(peak / MAX_STEPS, minStep)
  const power = 10 ** Math.floor(Math.log10(least))
  const step = power * ([1, 2, 5].find(factor => factor * power >= least) ?? 10)
  const steps = Math.max(1, Math.ceil(peak / step))
  return Array.from({ length: steps + 1 }, (_, index) => index * step)
}
