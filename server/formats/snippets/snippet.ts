import { isUtf8 } from 'node:buffer'
import type { HeaderPairs } from '#shared/headers.ts'

/** What a snippet must send. Strings have one character for each byte. */
export interface Resend {
  method: string
  url: string
  headers: HeaderPairs
  /** A large body is read from the file that the download saves. */
  body: Buffer | { file: string }
}

export type SnippetWriter = (resend: Resend) => string

/**
 * The bytes as text, if they can stand in source code as they are. Control characters could drive the terminal
 * that the snippet is pasted into, and invisible ones could make it read as something that it is not.
 */
export function asReadableText(bytes: Buffer): string | undefined {
  const text = isUtf8(bytes) ? bytes.toString() : undefined
  return text === undefined || /[^\P{C}\n]|[\p{Zl}\p{Zp}]/u.test(text) ? undefined : text
}

/** A single-quoted literal that JavaScript and Python both read as these bytes, one for each character. */
export function byteLiteral(bytes: string): string {
  const NAMED: Record<string, string> = { '\\': '\\\\', '\'': '\\\'', '\n': '\\n', '\r': '\\r', '\t': '\\t' }
  return `'${bytes.replace(/[^ -~]|['\\]/g, byte => NAMED[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`)}'`
}

/** The same kind of literal, for text that `asReadableText` has passed. */
export function textLiteral(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`
}
