/** By nearest rank, so that each is a duration that really occurred. `ranks` must rise. */
export function percentiles<Rank extends number>(durations: number[], ranks: Rank[]): Record<`p${Rank}`, number | null> {
  const values = new Float64Array(durations)
  let start = 0
  const entries = ranks.map((rank) => {
    const index = Math.ceil(values.length * rank / 100) - 1
    if (index < 0) return [`p${rank}`, null]
    moveIntoPlace(values, index, start)
    start = index
    return [`p${rank}`, values[index]]
  })
  return Object.fromEntries(entries) as Record<`p${Rank}`, number | null>
}

/** Quickselect: puts at `index` the value that sorting would, with none smaller after it. Sorting takes ten times as long. */
function moveIntoPlace(values: Float64Array, index: number, start: number): void {
  const at = (position: number): number => values[position] as number
  for (let [low, high] = [start, values.length - 1]; low < high;) {
    // A random pivot, so that no order of imported durations can make this slow.
    const pivot = at(low + Math.floor(Math.random() * (high - low + 1)))
    let left = low
    let right = high
    while (left <= right) {
      while (at(left) < pivot) left++
      while (at(right) > pivot) right--
      if (left > right) break
      const moved = at(left)
      values[left++] = at(right)
      values[right--] = moved
    }
    if (index <= right) high = right
    else if (index >= left) low = left
    else return
  }
}
