/** By nearest rank, so that each is a duration that really occurred. */
export function percentiles<Rank extends number>(durations: number[], ranks: Rank[]): Record<`p${Rank}`, number | null> {
  const sorted = new Float64Array(durations).sort()
  return Object.fromEntries(ranks.map(rank => [`p${rank}`, sorted[Math.ceil(sorted.length * rank / 100) - 1] ?? null])) as Record<`p${Rank}`, number | null>
}
