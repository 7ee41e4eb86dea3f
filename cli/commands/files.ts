import { createWriteStream } from 'node:fs'
import { rename, rm } from 'node:fs/promises'
import { extname } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { EXPORT_FORMATS, type ExportFormat } from '#shared/api.ts'
import { formatBytes } from '#shared/format.ts'
import { errorMessage } from '#server/base/errors.ts'
import { CommandError, defineCommand } from '../command.ts'
import { findEndpoint } from '../connect.ts'
import { openInput } from '../input.ts'
import { printBytes, printJson, say, withProgress } from '../output.ts'

export const exportFile = defineCommand({
  about: 'Write an endpoint\'s requests as HAR, JSONL or CSV',
  usage: '<endpoint> [filter…]',
  options: {
    output: { value: 'FILE', short: 'o', about: 'By default, standard output' },
    format: { value: EXPORT_FORMATS.join('|'), about: 'By default, the file\'s extension or har' },
  },
  async run([name, ...terms], { output, format: given, json }) {
    const fileName = output ? undefined : terms.find(term => /^[^\s:"]+$/.test(term) && formatOf(term))
    if (fileName) throw new CommandError(`${fileName} would be taken for a filter. To write that file, give -o ${fileName}; to search for it, '"${fileName}"'.`)
    const format = given ? EXPORT_FORMATS.find(known => known === given) : formatOf(output ?? '')
    if (given && !format) throw new CommandError(`--format must be one of ${EXPORT_FORMATS.join(', ')}.`)
    const chunks = (await (await findEndpoint(name)).export(format ?? 'har', terms.join(' '))).body ?? new ReadableStream<Uint8Array>()
    const failed = (error: unknown): never => {
      throw new CommandError(`The export is not complete: ${errorMessage(error)}.`)
    }
    if (!output || output === '-') {
      return (process.stdout.isTTY ? new Response(chunks).bytes().then(printBytes) : pipeline(chunks, process.stdout, { end: false })).catch(failed)
    }

    // A file of that name stays as it is until the new one is whole.
    const draft = `${output}.${process.pid}.part`
    let bytes = 0
    await withProgress(show => pipeline(async function* () {
      for await (const chunk of chunks) {
        show(`Exporting… ${formatBytes(bytes += chunk.length)}`)
        yield chunk
      }
    }, createWriteStream(draft))).then(() => rename(draft, output)).catch(failed).finally(() => rm(draft, { force: true }))
    return json ? printJson({ ok: true, file: output, bytes }) : say(`Wrote ${formatBytes(bytes)} to ${output}.`)
  },
})

function formatOf(file: string): ExportFormat | undefined {
  return EXPORT_FORMATS.find(format => extname(file).toLowerCase() === `.${format}`)
}

export const importFile = defineCommand({
  about: 'Store the requests of a HAR, JSONL or .http file, a Postman collection or curl commands. "-" reads standard input',
  usage: '<endpoint> <file>',
  options: {},
  async run([name, file = ''], { json }) {
    const [endpoint, content] = [await findEndpoint(name), await openInput(file)]
    let skipped: { count: number, reasons: string[] } | undefined
    const imported = await withProgress((show) => {
      show(`Importing ${formatBytes(content.size)}…`)
      return endpoint.import(content, { onSkipped: found => skipped = found })
    })
    const evicted = (await findEndpoint(endpoint.details.id)).details.evicted - endpoint.details.evicted
    if (json) return printJson({ ok: true, imported, evicted: evicted || undefined, skipped })
    say(`Imported ${imported} ${imported === 1 ? 'request' : 'requests'}.${evicted ? ` To make room, the endpoint's oldest ${evicted} went.` : ''}`)
    if (!skipped) return
    say(`Skipped ${skipped.count} ${skipped.count === 1 ? 'entry' : 'entries'}:`)
    for (const reason of skipped.reasons) say(`  ${reason}`)
  },
})
