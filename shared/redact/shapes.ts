// Finds credentials by the shapes that their issuers and protocols give them.
import { PERCENT, PERCENT_ONLY, type Encoding } from './encodings.ts'
import type { Layer } from './layer.ts'
import { matchAt } from './match.ts'
import { MASK } from './spans.ts'

const KEY_PREFIX = 'sk-|[sr]k_(?:live|test)_|whsec_|gh[opsur]_|github_pat_|glpat-|xox[abeprs]-|npm_|hf_|tpl_|AIza'

/** The source of a pattern that matches somewhere in every shape below. */
export const SHAPE_HINT = [
  'bearer |basic |-u(?:ser)?\\b|eyJ|A[KS]IA|-BEGIN |(?:code|sig|signature)=',
  '://[^\\s:/"]{0,200}:',
  KEY_PREFIX,
].join('|')

interface Shape {
  /** Its first group is the credential, and it ends where that does. */
  pattern: RegExp
  encoding?: Encoding
  /** Ordinary words can have this shape, so in documentation it must also look like a credential. */
  fitsWords?: true
}

const SHAPES: Shape[] = [
  { pattern: /\b(?:[Bb]earer|BEARER) ([\w.~+/=-]{8}[\w.~+/=-]*)/g, fitsWords: true },
  { pattern: /\bBasic ((?=[a-z]*[A-Z\d][a-z]*[A-Z\d+/=])[A-Za-z\d+/=]{8}[A-Za-z\d+/=]*)/g },
  // The host begins after the last @, so a password may have one in it.
  { pattern: /:\/\/[^\s:/"'\\]{0,200}:(?!\d{1,5}[?#]\w+=)([^\s/"\\]{1,200})(?=@)/g, encoding: PERCENT_ONLY },
  { pattern: /(?<![\w-])(?:-u|--user)[ =]{1,8}[^\s\d:"'\\][^\s:"'\\]{0,200}:(?!\/\/)([^\s"'\\]+)/g },
  { pattern: /(?<![\w-])(?:-u|--user)[ =]{1,8}["'][^\s\d:"'\\][^\s:"'\\]{0,200}:(?!\/\/)([^\r\n"'\\]+)/g },
  { pattern: /(?<![\w-])(eyJ[\w-]{8}[\w-]*\.eyJ[\w-]*\.?[\w-]*)/g },
  { pattern: new RegExp(`(?<![\\w-])((?:${KEY_PREFIX})[\\w+/=-]{16}[\\w+/=-]*|A[KS]IA[A-Z\\d]{16})`, 'g') },
  { pattern: /-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----([^]*?)(?=-----|["']|$)/g, fitsWords: true },
  // These names are too common to go by anywhere but in a URL.
  {
    pattern: /[?&#](?:key|code|sig|signature|x-(?:amz|goog)-signature)=([^&#\s"'\\<]+)/gi,
    encoding: PERCENT,
    fitsWords: true,
  },
]

/** One word, in which digits or a great length show that it is no word of a language. */
export function looksLikeCredential(word: string): boolean {
  if (word.length < 6 || /\s/.test(word) || /^(?:[~.]{0,2}\/|\w{1,16}:\/\/)/.test(word)) return false
  const hasBothCases = /[a-z]/.test(word) && /[A-Z]/.test(word)
  return /\d/.test(word) || (word.length >= 20 && hasBothCases)
}

export function maskShapes(layer: Layer, start: number, end: number): void {
  const text = layer.text.slice(start, end)
  for (const { pattern, encoding, fitsWords } of SHAPES) {
    for (let match = matchAt(pattern, text, 0); match; match = pattern.exec(text)) {
      const [whole, value = ''] = match
      if (value.startsWith(MASK)) continue
      if (layer.isProse && fitsWords && !looksLikeCredential(firstWord(value))) continue
      const valueEnd = start + match.index + whole.length
      const valueStart = valueEnd - value.length
      // Words after the start of a PEM key are no part of it, and must not vanish with it.
      const words = layer.isProse ? value.search(/\s[^\s]{1,15} /) : -1
      layer.mask(valueStart, words < 0 ? valueEnd : valueStart + words, encoding)
    }
  }
}

function firstWord(text: string): string {
  return /\S+/.exec(text)?.[0] ?? ''
}
