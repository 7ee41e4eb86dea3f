// What a command reads from its standard input, where the text of the commands is enough to tell.
import { quote } from '#shared/format.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import { unescapeBytes, type Command } from './shell-words.ts'

/** Gives the bytes of a file that an option names, or throws. */
export type FileReader = (name: string, line: number) => string

/** The only file that can be read is the command's input, and a second reading finds it empty. */
export function fileReaderOf(command: Command): FileReader {
  let isRead = false
  return (name, line) => {
    const bytes = name === '-' || name === '/dev/stdin' ? inputOf(command) : undefined
    if (bytes === undefined) throw needsFile(line, `@${name}`)
    const unread = isRead ? '' : bytes
    isRead = true
    return unread
  }
}

export function needsFile(line: number, value: string): Error {
  const cure = 'Put its content in the command.'
  return badLine(line, `curl would read ${quote(value)} from your machine, which Tapline cannot. ${cure}`)
}

function inputOf({ hereText, input }: Command): string | undefined {
  if (hereText !== undefined || !input) return hereText
  const [program, ...words] = input.words.map(({ text }) => text)
  if (program === 'cat' && words.every(word => word === '-')) return input.hereText
  if (program === 'echo') return echo(words)
  return program === 'printf' ? printf(words) : undefined
}

/** As in bash, where a backslash is plain text without -e. */
function echo(words: string[]): string {
  const firstText = words.findIndex(word => !/^-[neE]+$/.test(word))
  const flags = words.slice(0, firstText < 0 ? words.length : firstText)
  const text = words.slice(flags.length).join(' ')
  const letters = flags.join('')
  const hasEscapes = letters.lastIndexOf('e') > letters.lastIndexOf('E')
  return (hasEscapes ? unescapeEcho(text) : text) + (letters.includes('n') ? '' : '\n')
}

function unescapeEcho(text: string): string {
  return text.replace(/\\(?:0([0-7]{0,3})|[abeEfnrtv\\]|[xuU][\da-fA-F]+)/g, (escape, octal?: string) =>
    unescapeBytes(octal ? `\\${octal}` : escape))
}

/** Undefined unless the format has a `%s` for each value, and no other conversion. */
function printf([format, ...values]: string[]): string | undefined {
  if (format === undefined) return undefined
  let printed = ''
  let used = 0
  for (const piece of format.split(/(%.?)/s)) {
    if (piece === '%s') printed += values[used++] ?? ''
    else if (piece === '%%') printed += '%'
    else if (piece.startsWith('%')) return undefined
    else printed += unescapeBytes(piece)
  }
  return used < values.length ? undefined : printed
}
