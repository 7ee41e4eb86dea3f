// What must stand in the raw bytes of any request that holds some text, however that is escaped or encoded there.
// Each string of bytes here has one character for each byte.
import { isUtf8 } from 'node:buffer'
import { toByteString } from '#shared/headers.ts'

/** No encoder escapes these, so a body that has an escape for one of them is rare. */
const ASCII_RUN = /[\w.-]+/g
/** Without the dot that İ leaves in lower case, and the ellipsis that stands for a JSON object or array. */
const OTHER_RUN = /(?:(?!\u0307|…)[^\0-\x7F]){1,8}/gu
const MAX_RUNS = 4

/** JSON's escapes for a percent sign and for hex digits, which can spell a percent escape. */
const ESCAPES_OF_ESCAPES = ['0025', '003\\d', '00[46][1-6]']
/** A NUL is part of UTF-16 and an ESC of ISO-2022, in which ASCII text does not look like itself. */
const PERCENT_ESCAPES_OF_CHARSETS = ['00', '1b']

const OTHER_CHARSET_IN_HEAD = /charset=(?!(?:\\")?utf-8)/i
const OTHER_CHARSET_IN_XML = /^<\?xml[^>]*encoding\s*=\s*["'](?!utf-8)/i

/** A body that is not compressed. */
export interface RawBody {
  bytes: Buffer
  text: string
}

export interface Clue {
  /** `detail` is the row's JSON, which has the URL and the headers. */
  mayBeInHead: (detail: string) => boolean
  mayBeInBody: (body: RawBody, detail: string) => boolean
}

/** All of them are in a request that holds the text, in any case. The most telling comes first. */
export function cluesOf(text: string): Clue[] {
  const lower = text.toLowerCase()
  // A last i could be the start of the lower case of İ, and a k alone could be the Kelvin sign in UTF-16.
  const ascii = (lower.match(ASCII_RUN) ?? []).map(run => run.replace(/i$/, '')).filter(run => /[^k]/.test(run))
  const other = (lower.match(OTHER_RUN) ?? []).filter(run => run.isWellFormed())
  const longest = ascii.toSorted((a, b) => b.length - a.length).slice(0, MAX_RUNS)
  return [...longest.map(run => asciiClue(run, new RegExp(RegExp.escape(run), 'i'))), ...other.slice(0, MAX_RUNS).map(otherClue)]
}

/** For a JSON string with exactly this text. Its quotes make even a short one telling. */
export function cluesOfString(text: string): Clue[] {
  const isOneRun = text.match(ASCII_RUN)?.[0] === text
  if (!isOneRun || !/[^k]/i.test(text)) return cluesOf(text)
  // V8 finds a long text faster in its own case, and a short one faster in any.
  return [asciiClue(text.toLowerCase(), new RegExp(`"${RegExp.escape(text)}"`, text.length < 4 ? 'i' : ''))]
}

function asciiClue(run: string, literal: RegExp): Clue {
  const codes = [...new Set(run + run.toUpperCase())].map(character => hex(character, 2))
  const hasK = run.includes('k')
  const hasEscape = escapeFinder(
    [...codes, ...hasK ? ['[89a-f]'] : []],
    [...codes.map(code => `00${code}`), ...hasK ? ['212a'] : []],
  )
  const hasKelvin = (text: string): boolean => text.includes('\xE2\x84\xAA') || text.includes('\u212A')
  return {
    mayBeInHead: detail => literal.test(detail) || hasEscape(detail) || (hasK && hasKelvin(detail)),
    mayBeInBody: ({ bytes, text }) =>
      literal.test(text) || hasEscape(text) || hasWideCharset(text) || (hasK && (hasKelvin(text) || !isUtf8(bytes))),
  }
}

function otherClue(run: string): Clue {
  const spellings = [...run].map(casesOf)
  const asBytes = spellings.map(cases => `(?:${cases.map(toByteString).join('|')})`).join('')
  const literal = new RegExp(asBytes)
  // A header that is not UTF-8 is read as Latin-1, and so as the row has it.
  const asCharacter = new RegExp(spellings[0]?.join('|') ?? '')
  const hasEscape = escapeFinder(['[89a-f]'], spellings.flat().map(character => hex(character, 4)))
  return {
    mayBeInHead: detail => literal.test(detail) || asCharacter.test(detail) || hasEscape(detail),
    mayBeInBody: ({ bytes, text }, detail) => literal.test(text) || hasEscape(text) || hasWideCharset(text)
      || !isUtf8(bytes) || OTHER_CHARSET_IN_HEAD.test(detail) || OTHER_CHARSET_IN_XML.test(text),
  }
}

/** Most texts have no escape at all, and looking for one character is many times faster than any pattern. */
function escapeFinder(percentCodes: string[], unicodeCodes: string[]): (text: string) => boolean {
  const percent = new RegExp(`%(?:${[...percentCodes, ...PERCENT_ESCAPES_OF_CHARSETS].join('|')})`, 'iy')
  const unicode = new RegExp(`\\\\u(?:${[...unicodeCodes, ...ESCAPES_OF_ESCAPES].join('|')})`, 'iy')
  return text => matchesAtAny(text, '%', percent) || matchesAtAny(text, '\\', unicode)
}

function matchesAtAny(text: string, first: string, pattern: RegExp): boolean {
  for (let at = text.indexOf(first); at !== -1; at = text.indexOf(first, at + 1)) {
    pattern.lastIndex = at
    if (pattern.test(text)) return true
  }
  return false
}

function hasWideCharset(text: string): boolean {
  return text.includes('\0') || text.includes('\x1B')
}

function hex(character: string, digits: number): string {
  return character.charCodeAt(0).toString(16).padStart(digits, '0')
}

const LAST_CASED_CODE_POINT = 0x1FFFF
let capitals: Map<string, string[]> | undefined

/** A lower-case character, and all that become it. `toUpperCase` would miss some, such as the Ohm sign. */
function casesOf(lower: string): string[] {
  capitals ??= Map.groupBy(allCapitals(), capital => capital.toLowerCase())
  // At the end of a word, Σ becomes ς. The same text can thus have either form in the filter and in a request.
  if (lower === 'ς' || lower === 'σ') return ['ς', 'σ', 'Σ']
  return [lower, ...capitals.get(lower) ?? []]
}

function* allCapitals(): Generator<string> {
  for (let code = 0x80; code <= LAST_CASED_CODE_POINT; code++) {
    const character = String.fromCodePoint(code)
    if (character.toLowerCase() !== character) yield character
  }
}
