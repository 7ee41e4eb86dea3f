const SHOWN_LINES = 8
const SHOWN_CHARACTERS = 320

/** A text is folded only if it is this many times what would be shown, or the button would save no room. */
const WORTH_FOLDING = 2

export function lineCount(text: string): number {
  return text.replace(/\n$/, '').split('\n').length
}

export function isLongText(text: string): boolean {
  return text.length > WORTH_FOLDING * SHOWN_CHARACTERS || lineCount(text) > WORTH_FOLDING * SHOWN_LINES
}

/** The start of a long text, and how much follows it. Undefined for a short one. */
export function foldText(text: string): { start: string, amount: string } | undefined {
  if (!isLongText(text)) return undefined
  const lines = text.slice(0, SHOWN_CHARACTERS).split('\n').slice(0, SHOWN_LINES)
  // Half of a surrogate pair is no character.
  const start = lines.join('\n').replace(/[\uD800-\uDBFF]$/, '')
  const moreLines = lineCount(text) - lines.length
  const moreCharacters = text.length - start.length
  const amount = moreLines > 0
    ? `${countOf(moreLines, 'more line')} (${countOf(moreCharacters, 'character')})`
    : countOf(moreCharacters, 'more character')
  return { start: `${start}…`, amount }
}
