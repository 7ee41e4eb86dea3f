export const CAPTURE_PREFIX = '/api/payload/'
