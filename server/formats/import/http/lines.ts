// The kinds of line in a .http file. `\s` and `trim` are avoided, because byte 0xA0 can be part of a UTF-8 character.

export const BLANK = /^[ \t]*$/
export const COMMENT = /^[ \t]*(?:#|\/\/)/
export const DEFINITION = /^[ \t]*@([^ \t=]+)[ \t]*=(.*)$/

export interface Line {
  number: number
  /** Without its line end. */
  text: string
  /** LF, CRLF, or nothing at the end of the file. */
  end: string
}

export function lineAt(text: string, start: number, number: number): Line {
  const whole = text.slice(start, text.indexOf('\n', start) + 1 || text.length)
  const end = /\r?\n?$/.exec(whole.slice(-2))?.[0] ?? ''
  return { number, text: whole.slice(0, whole.length - end.length), end }
}

export function splitLines(text: string, firstLine: number): Line[] {
  const lines: Line[] = []
  for (let at = 0; at < text.length;) {
    const line = lineAt(text, at, firstLine + lines.length)
    lines.push(line)
    at += line.text.length + line.end.length
  }
  return lines
}

export function joinLines(lines: Line[]): string {
  return lines.map(({ text, end }) => text + end).join('')
}

export function countLineEnds(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at !== -1; at = text.indexOf('\n', at + 1)) count++
  return count
}

/** Drops the blank lines at the end, and the last line end, but not the last line's own spaces. */
export function withoutFinalLineEnds(text: string): string {
  let last = text.length
  while (last > 0 && ' \t\r\n'.includes(text.charAt(last - 1))) last--
  return last === 0 ? '' : text.slice(0, search(text, /[\r\n]/g, last))
}

/** The length of the text if the pattern is not found. */
export function search(text: string, pattern: RegExp, from: number): number {
  pattern.lastIndex = from
  return pattern.exec(text)?.index ?? text.length
}
