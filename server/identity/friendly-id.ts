import { randomInt } from 'node:crypto'
import { customAlphabet } from 'nanoid'
import { adjectives, animals, colors } from 'unique-names-generator'

const WORD_LISTS = [adjectives, colors, animals]

// Crockford's base 32 leaves out i, l, o and u, which are easily misread.
const TAIL_ALPHABET = '0123456789abcdefghjkmnpqrstvwxyz'
const TAIL_LENGTH = 8
const randomTail = customAlphabet(TAIL_ALPHABET, TAIL_LENGTH)

export const FRIENDLY_ID_BITS = WORD_LISTS.reduce((bits, words) => bits + Math.log2(new Set(words).size), TAIL_LENGTH * Math.log2(TAIL_ALPHABET.length))

/** A friendly ID is a secret, so the words are drawn here: the library's own generator uses Math.random. */
export function newFriendlyId(): string {
  return [...WORD_LISTS.map(words => words[randomInt(words.length)]), randomTail()].join('-')
}

/** Forgives what typing and pasting do to one: case, spaces, and a word processor's dashes. */
export function normaliseFriendlyId(typed: string): string {
  return typed.trim().toLowerCase().replace(/[\s\p{Dash}]+/gu, '-')
}
