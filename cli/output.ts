// All that the commands print goes through here, so that no captured text can drive the terminal.
import { styleText } from 'node:util'

type Style = Parameters<typeof styleText>[0]

export type Cell = string | [text: string, style: Style]

const PROGRESS_GAP_MS = 100
const LOGGED_PROGRESS_GAP_MS = 5000

// Control characters, and those that reorder the text around them.
const UNSAFE = /[\p{Cc}\u061C\u200E\u200F\u2028-\u202E\u2066-\u2069]/gu

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

function safeLine(text: string): string {
  return text.replace(UNSAFE, escape)
}

function safeText(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(UNSAFE, character => '\n\t'.includes(character) ? character : escape(character))
}

/** In colour only on a terminal, and not with NO_COLOR. */
export function styled(cell: Cell): string {
  return typeof cell === 'string' ? safeLine(cell) : styleText(cell[1], safeLine(cell[0]))
}

export function print(text: string): void {
  console.log(safeText(text))
}

/** For the person, not the pipe. */
export function say(text: string): void {
  console.error(safeText(text))
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, undefined, process.stdout.isTTY ? 2 : undefined).replace(UNSAFE, character => character === '\n' ? character : escape(character)))
}

export function printRow(cells: Cell[]): void {
  console.log(cells.map(styled).join(process.stdout.isTTY ? '  ' : '\t'))
}

/** On a terminal, aligned under headings. In a pipe, only the rows, with tabs between the cells. */
export function printTable(headings: string[], rows: Cell[][]): void {
  startTable(headings)(rows)
}

/** The same for rows that come a few at a time. A column widens when a later row needs it. */
export function startTable(headings: string[]): (rows: Cell[][]) => void {
  if (!process.stdout.isTTY) return rows => rows.forEach(printRow)
  const widthOf = (cell: Cell = ''): number => safeLine(typeof cell === 'string' ? cell : cell[0]).length
  const unprinted = [headings.map((heading): Cell => [heading, 'dim'])]
  let widths = headings.map(() => 0)
  return (rows) => {
    const all = unprinted.splice(0).concat(rows)
    widths = widths.map((width, column) => all.reduce((widest, row) => Math.max(widest, widthOf(row[column])), width))
    const padded = (cell: Cell, column: number): string => styled(cell) + ' '.repeat((widths[column] ?? 0) - widthOf(cell))
    for (const row of all) console.log(row.map(padded).join('  ').trimEnd())
  }
}

/** Exact in a pipe or a file, and made safe on a terminal. */
export function printBytes(bytes: Uint8Array): void {
  process.stdout.write(process.stdout.isTTY ? safeText(new TextDecoder().decode(bytes)) : bytes)
}

/** Shows how far some work has got, on one line of a terminal, and clears it afterwards. With `logs`, any other reader gets a line now and then. */
export async function withProgress<Result>(work: (show: (text: string) => void) => Promise<Result>, { logs } = { logs: false }): Promise<Result> {
  const { isTTY } = process.stderr
  const write = (text: string): unknown => isTTY ? process.stderr.write(`\r${safeLine(text)}\x1B[K`) : logs && text && say(text)
  let shownAt = isTTY ? -Infinity : performance.now()
  return work((text) => {
    if (performance.now() - shownAt < (isTTY ? PROGRESS_GAP_MS : LOGGED_PROGRESS_GAP_MS)) return
    shownAt = performance.now()
    write(text)
  }).finally(() => write(''))
}
