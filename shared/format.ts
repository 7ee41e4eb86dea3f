const BYTE_UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB']
const BYTES_IN = new Map(Object.entries({ '': 1, 'b': 1, 'kb': 1e3, 'mb': 1e6, 'gb': 1e9, 'tb': 1e12, 'kib': 2 ** 10, 'mib': 2 ** 20, 'gib': 2 ** 30, 'tib': 2 ** 40 }))

/** Reads "1048576", "1.5 MB" or "1MiB". */
export function parseBytes(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]*)$/i.exec(text) ?? []
  const total = Number(amount) * (BYTES_IN.get(unit.toLowerCase()) ?? Number.NaN)
  return total <= Number.MAX_SAFE_INTEGER && (unit !== '' || Number.isInteger(total)) ? Math.round(total) : undefined
}

export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), BYTE_UNITS.length - 1)
  const amount = bytes / 1024 ** power
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${BYTE_UNITS[power]}`
}

/** Quotes a stranger's text inside a message: short, and with control characters escaped. */
export function quote(text: string, limit = 60): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}…` : text)
}
