/** On one scale, a pause longer than this would shrink every bar to a dot. */
const PAUSE_MS = 1000

interface Timed {
  at: number
  ms: number
}

/** No scale is finer than this. */
const MIN_STEP_MS = 1

interface TimeLayout<Item> {
  /** `left` and `width` are for CSS. */
  bars: (Item & { left: string, width: string, pauseMs: number | undefined })[]
  /** The marks of the axis, in milliseconds. The last is its end. */
  ticks: number[]
}

/** Places bars on a time axis, oldest first. The axis begins anew after each pause. */
export function layOutInTime<Item extends Timed>(items: Item[]): TimeLayout<Item> {
  let [start, end] = [-Infinity, -Infinity]
  const placed = items.toSorted((a, b) => a.at - b.at).map((item, index) => {
    const pauseMs = item.at - end > PAUSE_MS ? item.at - end : undefined
    if (pauseMs) start = item.at
    end = Math.max(end, item.at + item.ms)
    return { ...item, offset: item.at - start, pauseMs: index > 0 ? pauseMs : undefined }
  })
  const ticks = scaleTicks(Math.max(0, ...placed.map(({ offset, ms }) => offset + ms)), MIN_STEP_MS)
  const share = (ms: number): string => `${100 * ms / Math.max(...ticks)}%`
  return { ticks, bars: placed.map(item => ({ ...item, left: share(item.offset), width: share(item.ms) })) }
}
