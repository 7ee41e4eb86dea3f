import type { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import {
  AbortMultipartUploadCommand, CompleteMultipartUploadCommand, CreateMultipartUploadCommand, DeleteObjectCommand, GetObjectCommand,
  HeadObjectCommand, paginateListObjectsV2, PutObjectCommand, S3Client, S3ServiceException, UploadPartCommand, type CompletedPart,
} from '@aws-sdk/client-s3'
import type { StoredBody } from '../../base/model.ts'
import type { Bucket } from '../../base/config/store-location.ts'
import { READ_AT_ONCE, streamOf, type BodyStore, type FileSink } from './body-store.ts'
import { isBodyFile } from './names.ts'

/** S3 takes no part under 5 MiB but the last, and 10,000 of them. An upload holds one in memory. */
const PART_BYTES = 8 * 1024 * 1024

/** Without a limit, because a crowd of slow downloads must not keep uploads waiting for a connection. */
const AGENT = { keepAlive: true, maxSockets: Infinity }

interface Place {
  Bucket: string
  Key: string
}

/**
 * Body files as objects in a bucket. Retries are the AWS client's standard ones: with exponential back-off and jitter, after
 * a broken connection, a time-out, a 5xx or SlowDown, and an error inside a 200. Every call here can safely be repeated.
 */
export class S3Bodies implements BodyStore {
  readonly #bucket: Bucket
  readonly #client: S3Client

  constructor(bucket: Bucket) {
    const { AWS_ENDPOINT_URL_S3: own, AWS_ENDPOINT_URL: endpoint = own, AWS_REGION, AWS_DEFAULT_REGION } = Object.assign(process.env, bucket.variables)
    this.#bucket = bucket
    this.#client = new S3Client({
      region: AWS_REGION ?? AWS_DEFAULT_REGION ?? (endpoint && 'us-east-1'),
      // Other stores seldom have a host name for each bucket, or AWS's newer checksums. The signature covers each upload's SHA-256.
      forcePathStyle: bucket.usesPathStyle ?? Boolean(endpoint),
      ...endpoint && { requestChecksumCalculation: 'WHEN_REQUIRED', responseChecksumValidation: 'WHEN_REQUIRED' },
      requestHandler: { httpAgent: AGENT, httpsAgent: AGENT, connectionTimeout: 5000, requestTimeout: 20_000, throwOnRequestTimeout: true, socketTimeout: 60_000 },
    })
  }

  async create(name: string): Promise<FileSink> {
    return new Upload(this.#client, this.#place(name))
  }

  async read({ file, offset, length }: StoredBody): Promise<Readable | undefined> {
    const reply = await this.#client.send(new GetObjectCommand({ ...this.#place(file), Range: `bytes=${offset}-${offset + length - 1}` })).catch(ignoring('NoSuchKey', 'InvalidRange'))
    const stream = reply?.Body as Readable | undefined
    if (!stream || reply?.ContentLength !== length) return void stream?.destroy()
    return length <= READ_AT_ONCE ? streamOf(await buffer(stream)) : stream
  }

  async size(name: string): Promise<number> {
    try {
      return (await this.#client.send(new HeadObjectCommand(this.#place(name))).catch(ignoring('NotFound')))?.ContentLength ?? 0
    }
    catch (error) {
      // The refusal of a HEAD has no body, and so gives no reason. That of a GET does.
      if (error instanceof S3ServiceException && error.$fault === 'client') await this.read({ file: name, offset: 0, length: 1 })
      throw error
    }
  }

  async* list(): AsyncIterable<string> {
    const { name, prefix } = this.#bucket
    for await (const { Contents = [] } of paginateListObjectsV2({ client: this.#client }, { Bucket: name, Prefix: prefix, Delimiter: '/' })) {
      yield* Contents.map(({ Key = '' }) => Key.slice(prefix.length)).filter(isBodyFile)
    }
  }

  async remove(name: string): Promise<void> {
    // S3 takes the deletion of a missing key for a success, and Google Cloud Storage answers 404.
    await this.#client.send(new DeleteObjectCommand(this.#place(name))).catch(ignoring('NoSuchKey', 'NotFound'))
  }

  #place(name: string): Place {
    return { Bucket: this.#bucket.name, Key: this.#bucket.prefix + name }
  }
}

/** One request for a file that fits in a part, and a multipart upload for a larger one. */
class Upload implements FileSink {
  readonly #client: S3Client
  readonly #place: Place
  readonly #parts: CompletedPart[] = []
  #id: string | undefined
  #chunks: Buffer[] = []
  #length = 0
  #isFinished = false

  constructor(client: S3Client, place: Place) {
    this.#client = client
    this.#place = place
  }

  async write(bytes: Uint8Array): Promise<void> {
    // Cut to size, because some stores want all parts but the last alike.
    for (let rest = bytes; rest.length > 0;) {
      if (this.#length === PART_BYTES) await this.#sendPart()
      const piece = Buffer.from(rest.subarray(0, PART_BYTES - this.#length))
      this.#chunks.push(piece)
      this.#length += piece.length
      rest = rest.subarray(piece.length)
    }
  }

  async finish(): Promise<void> {
    await (this.#id === undefined ? this.#client.send(new PutObjectCommand({ ...this.#place, Body: this.#take() })) : this.#complete())
    this.#isFinished = true
  }

  async discard(): Promise<void> {
    this.#chunks = []
    if (this.#isFinished) await this.#client.send(new DeleteObjectCommand(this.#place)).catch(() => undefined)
    else if (this.#id) await this.#client.send(new AbortMultipartUploadCommand({ ...this.#place, UploadId: this.#id })).catch(() => undefined)
  }

  async #complete(): Promise<void> {
    await this.#sendPart()
    await this.#client.send(new CompleteMultipartUploadCommand({ ...this.#place, UploadId: this.#id, MultipartUpload: { Parts: this.#parts } }))
  }

  async #sendPart(): Promise<void> {
    // A part's checksum must be of the kind that was announced here, and be named again at the end.
    const hasChecksums = await this.#client.config.requestChecksumCalculation() === 'WHEN_SUPPORTED'
    this.#id ??= (await this.#client.send(new CreateMultipartUploadCommand({ ...this.#place, ChecksumAlgorithm: hasChecksums ? 'CRC32' : undefined }))).UploadId
    const PartNumber = this.#parts.length + 1
    const { ETag, ChecksumCRC32 } = await this.#client.send(new UploadPartCommand({ ...this.#place, UploadId: this.#id, PartNumber, Body: this.#take() }))
    this.#parts.push({ PartNumber, ETag, ChecksumCRC32: hasChecksums ? ChecksumCRC32 : undefined })
  }

  #take(): Buffer {
    this.#length = 0
    return Buffer.concat(this.#chunks.splice(0))
  }
}

function ignoring(...names: string[]): (error: unknown) => undefined {
  return (error) => {
    if (error instanceof Error && names.includes(error.name)) return undefined
    throw error
  }
}
