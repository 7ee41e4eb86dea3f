export const CAPTURE_PREFIX = '/api/payload/'

/** Weather stations append their fields to the path that they are given: after an ampersand, or after nothing. */
const NAME_BEFORE_QUERY = /^(?:([^/?#&=]+)&|([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})(?=\w+=))/i

/** For what follows the prefix of a capture URL. Puts in the question mark that its sender left out. */
export function withQuestionMark(afterPrefix: string): string {
  return afterPrefix.replace(NAME_BEFORE_QUERY, '$1$2?')
}

/** The endpoint that a whole capture URL names. Anything else is taken for a name. */
export function endpointNameIn(given: string): string {
  return given.split(CAPTURE_PREFIX)[1]?.split(/[/?]/)[0] ?? given
}
