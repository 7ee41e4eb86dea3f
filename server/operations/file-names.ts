import { mediaType, type HeaderPairs } from '#shared/headers.ts'
import { codingsOf } from '../inspect/decompress.ts'
import { contentTypeOf } from './shapes.ts'

/** Types that are safe to name, in a file name or in Content-Type. Any other downloads as bytes, so no script does. */
const EXTENSIONS = new Map([
  ['application/json', 'json'],
  ['application/xml', 'xml'],
  ['application/x-www-form-urlencoded', 'txt'],
  ['application/pdf', 'pdf'],
  ['application/zip', 'zip'],
  ['text/xml', 'xml'],
  ['text/plain', 'txt'],
  ['text/csv', 'csv'],
  ['text/html', 'html'],
  ['image/png', 'png'],
  ['image/jpeg', 'jpg'],
  ['image/gif', 'gif'],
  ['image/webp', 'webp'],
  ['image/avif', 'avif'],
  ['image/svg+xml', 'svg'],
])

interface DownloadFile {
  fileName: string
  contentType: string
}

export function fileFor(stem: string, declaredType: string | undefined): DownloadFile {
  const type = mediaType(declaredType).replace(/^.*\+json$/, 'application/json')
  const extension = EXTENSIONS.get(type)
  if (!extension) return { fileName: `${stem}.bin`, contentType: 'application/octet-stream' }
  return { fileName: `${stem}.${extension}`, contentType: type }
}

/** For a body's exact bytes, which are not of its declared type if they are compressed. */
export function storedFileFor(stem: string, headers: HeaderPairs): DownloadFile {
  return fileFor(stem, codingsOf(headers).length > 0 ? undefined : contentTypeOf(headers))
}
