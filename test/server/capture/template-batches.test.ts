// Templates are parsed once and rendered in batches. Each answer must be what Liquid gives for that request alone.
import { gzipSync } from 'node:zlib'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { liquid } from '#server/analysis/liquid.ts'
import { JSON_TYPE, range } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

const use = (body, headers = null) => the.endpoint.patch({ enabled: true, responseTemplate: true, body, headers })

const variable = fc.constantFrom('json.id', 'json.name', 'json.tags', 'json.none', 'query.n', 'method', 'item', 'kept')
const filter = fc.constantFrom('upcase', 'json', 'size', 'first', 'reverse', 'plus: 1', 'default: "-"', 'append: kept', 'join: "+"')
const value = fc.tuple(variable, fc.array(filter, { maxLength: 2 })).map(parts => parts.flat().join(' | '))

/** Several of these tags keep state, which must not pass from one render of a template to the next. */
const { source } = fc.letrec(tie => ({
  source: fc.array(tie('piece'), { minLength: 1, maxLength: 5 }).map(pieces => pieces.join('')),
  piece: fc.oneof(
    { maxDepth: 2 },
    value.map(text => `{{ ${text} }}`),
    value.map(text => `{% assign kept = ${text} %}`),
    fc.constantFrom(' é ', '}}', '{ ', '\n', '{% increment count %}', '{% cycle "a", "b", "c" %}', '{%- raw %}{{ id }}{% endraw -%}'),
    fc.tuple(variable, tie('source'), tie('source')).map(([name, yes, no]) => `{% if ${name} > 3 %}${yes}{% else %}${no}{% endif %}`),
    tie('source').map(inner => `{% for item in json.tags limit: 2 offset: continue %}${inner}{% endfor %}`),
    tie('source').map(inner => `{% capture kept %}${inner}{% endcapture %}`),
  ),
}))

const event = fc.record({ id: fc.nat(9), name: fc.string({ unit: 'grapheme' }), tags: fc.array(fc.string(), { maxLength: 4 }) })

it('gives each of many senders what plain Liquid gives for its request', async () => {
  await fc.assert(fc.asyncProperty(source, fc.array(event, { minLength: 12, maxLength: 12 }), async (template, events) => {
    await use(template, { 'X-Id': '{{ json.id }}', 'X-Plain': 'as it }} stands' })
    const replies = await Promise.all(events.map((json, n) => the.endpoint.send({ headers: JSON_TYPE, body: JSON.stringify(json) }, `?n=${n}`)))
    const expected = events.map((json, n) => liquid.parseAndRenderSync(template, { json, query: { n: String(n) }, method: 'POST' }))
    // A filter can cut a character in half, which UTF-8 cannot carry.
    expect(replies.map(({ text }) => text)).toEqual(expected.map(text => text.toWellFormed()))
    expect(replies.map(({ headers }) => [headers['x-id'], headers['x-plain']])).toEqual(events.map(({ id }) => [String(id), 'as it }} stands']))
  }), { seed: 18, numRuns: 30 })
})

const text = fc.oneof(event.map(json => JSON.stringify(json)), fc.constantFrom('a=%E9&a=é&b', '\uFEFF{"id":1}', '{"id":12345678901234567891}', ''))
const bytes = fc.oneof(
  fc.tuple(text, fc.constantFrom('utf8', 'latin1', 'utf16le')).map(([sent, encoding]) => Buffer.from(sent, encoding)),
  fc.uint8Array({ min: 0x20 }).map(array => Buffer.from(array)),
)
const type = fc.tuple(
  fc.constantFrom('application/json', 'text/plain', 'application/x-www-form-urlencoded', 'application/octet-stream'),
  fc.constantFrom('', '', '; charset=utf-8', '; charset=iso-8859-1', '; charset=utf-16le', '; charset=unknown'),
).map(parts => parts.join(''))

it('reads an arriving body as it reads the stored one', async () => {
  await use('{{ body | json }} {{ json | json }} {{ form | json }}')
  await fc.assert(fc.asyncProperty(bytes, type, fc.nat(4), async (body, contentType, draw) => {
    const headers = { 'Content-Type': contentType, ...draw === 0 && { 'Content-Encoding': 'gzip' } }
    const reply = await the.endpoint.send({ headers, body: draw === 0 ? gzipSync(body) : body })
    const preview = await the.client.call('POST', `${(await the.endpoint.latest()).route}/preview`, {})
    expect(reply.text).toBe(preview.json.body)
  }), { seed: 18, numRuns: 80 })
})

it('fails only the request that its template fails on', async () => {
  await use('{% for n in (1..json.count) limit: 1 %}{{ json.count }}{% endfor %}')
  const counts = range(20).map(n => n === '8' ? 900_000_000 : Number(n))
  const replies = await Promise.all(counts.map(count => the.endpoint.send({ body: JSON.stringify({ count }) })))
  expect(replies.map(reply => reply.status === 200 ? Number(reply.text) : reply.status)).toEqual(counts.with(7, 500))
})
