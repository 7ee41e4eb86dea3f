/** The ways in which a multipart body can depart from RFC 2046 and still be read. */
export const MULTIPART_QUIRKS = {
  'other-boundary': 'Content-Type does not name the boundary as the body has it',
  'no-first-boundary': 'the first part has no boundary before it',
  'no-closing-boundary': 'the closing boundary is missing',
  'repeated-boundary': 'a boundary comes twice',
  'early-closing-boundary': 'parts follow the closing boundary',
  'no-line-end': 'a boundary is not on a line of its own',
  'bare-lf': 'lines end without a carriage return',
  'early-blank-line': 'a blank line comes before a part\'s headers',
  'no-blank-line': 'no blank line ends a part\'s headers',
}

export type MultipartQuirk = keyof typeof MULTIPART_QUIRKS
