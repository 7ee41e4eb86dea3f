import { join } from 'node:path'

/** What HTTP Inspector calls its database. It may lie in the same folder. */
export const INSPECTOR_DATABASE = 'inspector.sqlite'

export interface Bucket {
  name: string
  /** Empty, or with a trailing slash. */
  prefix: string
  /** Whether its name goes in the path of a URL, and not in the host. Undefined leaves that to the endpoint. */
  usesPathStyle?: boolean | undefined
  /** The AWS_* settings. Some may come from `.env`, which the AWS client does not read. */
  variables: Record<string, string | undefined>
}

/** Where a store is. The folder holds whatever has no other place. */
export interface StoreLocation {
  folder: string
  databaseUrl: string | undefined
  bucket: Bucket | undefined
}

export function sqliteFile({ folder }: StoreLocation): string {
  return join(folder, 'tapline.sqlite')
}

export function bodiesFolder({ folder }: StoreLocation): string {
  return join(folder, 'bodies')
}

// For messages, and so without credentials.

export function describeDatabase(location: StoreLocation): string {
  if (!location.databaseUrl) return location.folder
  const url = URL.parse(location.databaseUrl)
  return url ? `PostgreSQL at ${url.host}${url.pathname}` : 'PostgreSQL'
}

export function describeBodies(location: StoreLocation): string {
  return location.bucket ? `s3://${location.bucket.name}/${location.bucket.prefix}` : bodiesFolder(location)
}
