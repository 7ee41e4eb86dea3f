import { randomBytes } from 'node:crypto'

export type FileKind = 'pack' | 'body'

/** Names sort by age, which keeps the index on them growing at one end. */
export function newFileName(kind: FileKind): string {
  return `${Date.now().toString(36)}-${randomBytes(4).toString('hex')}.${kind}`
}

/** Cleanup leaves alone whatever else is put in the folder. */
export function isBodyFile(name: string): boolean {
  return /^[\da-z]+-[\da-f]{8}\.(?:pack|body)$/.test(name)
}
