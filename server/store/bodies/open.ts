import { bodiesFolder, type StoreLocation } from '../../base/config/store-location.ts'
import type { BodyStore } from './body-store.ts'

/** Loads the AWS client only where there is a bucket. */
export async function openBodyStore(location: StoreLocation): Promise<BodyStore> {
  return location.bucket ? new (await import('./s3.ts')).S3Bodies(location.bucket) : new (await import('./disk.ts')).DiskBodies(bodiesFolder(location))
}
