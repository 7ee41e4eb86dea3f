import { expect, it } from 'vitest'
import { identitiesOf, mergeLists } from '../../utils/merging.ts'

/** Each letter is an entry. In `mine`, a capital is an edit of its small letter, and a digit is new. */
function merge(base, mine, theirs) {
  const entries = text => [...text].map(letter => ({ letter, origin: /\d/.test(letter) ? undefined : letter.toLowerCase() }))
  const merged = mergeLists({ base: [...base], mine: entries(mine), theirs: entries(theirs) }, ({ letter }) => /[A-Z]/.test(letter))
  return merged.map(({ letter }) => letter).join('')
}

it.each([
  ['keeps what each side added', 'ab', 'ab1', 'xayb', 'xayb1'],
  ['keeps what each side removed away', 'abc', 'bc', 'ab', 'b'],
  ['keeps an edit of what they removed', 'ab', 'Ab', 'b', 'Ab'],
  ['keeps both versions of what both edited', 'ab', 'Ab', 'xb', 'Axb'],
  ['takes their edit of what was left alone', 'ab', 'aB', 'xb', 'xB'],
  ['takes their order', 'abc', 'A1bc', 'cba', 'c1bA'],
  ['keeps the order that the user made', 'abc', 'bac', 'acbx', 'bacx'],
])('%s', (_, base, mine, theirs, merged) => {
  expect(merge(base, mine, theirs)).toBe(merged)
})

it('tells equal entries apart, whatever the order of their keys', () => {
  const identities = identitiesOf([{ a: 1, b: 2 }, { b: 2, a: 1 }])
  expect(new Set(identities).size).toBe(2)
  expect(identitiesOf([{ b: 2, a: 1 }])).toEqual([identities[0]])
})
