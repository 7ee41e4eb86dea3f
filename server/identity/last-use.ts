const LONGEST_GAP_MS = 60_000

/** Recording every use would turn each read into a synced write, so a recent record is good enough. */
export function isUseWorthRecording(recordedAt: number, now: number, ttl: number): boolean {
  return now - recordedAt >= Math.min(LONGEST_GAP_MS, ttl / 20)
}
