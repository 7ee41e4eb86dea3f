import { FIELDS } from './fields.ts'
import { literal } from './syntax.ts'

const MAX_SUGGESTIONS = 12

export interface Suggestion {
  label: string
  hint: string | undefined
  /** The whole filter with the suggestion taken, and where the caret then stands. */
  text: string
  caret: number
}

/** Fields and values that occur in the user's own requests, such as `header.x-github-event` → `push`. */
export type Vocabulary = Map<string, Set<string>>

/** Completions for the term that ends at the caret. */
export function suggest(source: string, caret: number, vocabulary: Vocabulary): Suggestion[] {
  const before = source.slice(0, caret)
  if (before.replace(/\\./g, '').split('"').length % 2 === 0) return []
  const typed = /[^\s()]*$/.exec(before)?.[0].replace(/^-/, '') ?? ''
  const after = source.slice(caret).replace(/^[^\s()]*/, '')

  return candidates(typed, vocabulary)
    .filter(({ label }) => label.toLowerCase().replace(':"', ':').startsWith(typed.toLowerCase()) && label !== typed)
    .slice(0, MAX_SUGGESTIONS)
    .map(({ label, hint }) => {
      const start = before.slice(0, caret - typed.length) + label + (/[.:]$/.test(label) || after !== '' ? '' : ' ')
      return { label, hint, text: start + after, caret: start.length }
    })
}

function candidates(typed: string, vocabulary: Vocabulary): Pick<Suggestion, 'label' | 'hint'>[] {
  const colon = typed.indexOf(':')
  if (colon !== -1) {
    const name = typed.slice(0, colon)
    const seen = [...vocabulary.get(name) ?? []].map(literal)
    const values = new Set([...seen, ...FIELDS.find(field => field.name === name)?.options ?? []])
    return [...values].map(value => ({ label: `${name}:${value}`, hint: undefined }))
  }
  if (typed.includes('.')) return [...vocabulary.keys()].sort().map(name => ({ label: `${name}:`, hint: undefined }))
  return FIELDS.filter(field => field.hint).map(({ name, isKeyed, hint }) => ({ label: name + (isKeyed ? '.' : ':'), hint }))
}
