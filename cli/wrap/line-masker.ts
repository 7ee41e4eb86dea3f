import { Redactor } from '#shared/redact.ts'
import type { Line } from '#shared/schemas/calls.ts'
import { keyedTag } from '#server/inspect/mask-body.ts'

const MAX_REMEMBERED = 64

/** Masks the lines of one conversation. It remembers the credentials in its latest calls, because a result may repeat one. */
export class LineMasker {
  readonly #tag: ((value: string) => string) | undefined
  #known: string[] = []

  /** With a key, a change to a masked value in a tool's definition still shows. */
  constructor(tagKey: string | undefined) {
    this.#tag = tagKey === undefined ? undefined : keyedTag(tagKey)
  }

  mask(line: Line, names: string[]): Line {
    const redactor = new Redactor(names, { known: this.#known, tag: this.#tag })
    const { text: given, encoding } = line
    const text = encoding === 'base64' ? btoa(redactor.text(atob(given))) : redactor.text(given)
    const outline = line.outline && redactor.text(line.outline)
    if (line.from === 'client') this.#known = [...new Set([...redactor.found, ...this.#known])].slice(0, MAX_REMEMBERED)
    return { ...line, text, outline, isRedacted: line.isRedacted || text !== given || undefined }
  }
}
