export const CAPTURE_PREFIX = '/api/payload/'

/** The endpoint that a whole capture URL names. Anything else is taken for a name. */
export function endpointNameIn(given: string): string {
  return given.split(CAPTURE_PREFIX)[1]?.split(/[/?]/)[0] ?? given
}
