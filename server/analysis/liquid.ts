// Liquid, set up to run a stranger's template.
import { Context, Liquid, toValue, type Emitter, type FilterImplOptions, type Template } from 'liquidjs'
import { LRUCache } from 'lru-cache'
import { cpuDeadline } from './cpu-time.ts'

type FilterHandler = Extract<FilterImplOptions, (...parameters: never[]) => unknown>

/** Processor time. */
const RENDER_LIMIT_MS = 250

/** In characters and array items, over all that one render makes. */
const MEMORY_LIMIT = 32_000_000

const FILE_TAGS = ['include', 'render', 'layout', 'block']

export const liquid = new Liquid({
  // Without this, a template could name local files.
  templates: {},
  strictFilters: true,
  timezoneOffset: 0,
  locale: 'en-US',
  memoryLimit: MEMORY_LIMIT,
})

/** Parsing costs more than rendering. The sizes are in characters of source, and a longer template is parsed each time. */
const parsedSources = new LRUCache<string, Template[]>({
  max: 2000,
  maxSize: 256 * 1024,
  maxEntrySize: 32 * 1024,
  sizeCalculation: (_parsed, source) => source.length + 1,
  memoMethod: source => liquid.parse(source),
})

/** Liquid's own time limit goes by the clock, and so would fail a sound template on a busy machine. */
export function renderLimited(source: string, variables: object): string {
  // Most header values are plain text.
  if (!source.includes('{')) return source
  const isOverdue = cpuDeadline(RENDER_LIMIT_MS)
  const check = (): void => {
    if (isOverdue()) throw new Error('it takes too long')
  }
  const renderLimit = { check } as Context['renderLimit']
  const context = new Context(variables, liquid.options, { sync: true }, { renderLimit, liquid })
  return String(liquid.renderSync(parsedSources.memo(source), context))
}

for (const tag of FILE_TAGS) Reflect.deleteProperty(liquid.tags, tag)

// Liquid's own would print nothing for a missing value, and so break the JSON around it.
const json = liquid.filters.json as FilterHandler
liquid.registerFilter('json', function (value: unknown, ...parameters: unknown[]) {
  return json.call(this, (toValue(value) ?? null) === null ? null : value, ...parameters)
})

// Liquid's own count misses two ways to double a value at each step: capturing output, and listing one value many times.
// Either would end in one allocation too large for the thread's memory limit to catch.

const renderTemplates = liquid.renderer.renderTemplates.bind(liquid.renderer)
liquid.renderer.renderTemplates = (templates, context, emitter) => renderTemplates(templates, context, emitter ?? countingEmitter(context))

for (const name of ['push', 'unshift', 'concat']) {
  const filter = liquid.filters[name] as FilterHandler
  liquid.registerFilter(name, function (value: unknown, ...parameters: unknown[]) {
    return counted(this.context, filter.call(this, value, ...parameters))
  })
}

function countingEmitter(context: Context): Emitter {
  return {
    buffer: '',
    write(output: unknown) {
      const value = counted(context, toValue(output) as unknown) ?? ''
      // Liquid would print "[object Object]".
      this.buffer += typeof value === 'object' ? JSON.stringify(value) : String(value)
    },
  }
}

function counted<Value>(context: Context, value: Value): Value {
  context.memoryLimit.use(typeof value === 'string' ? value.length + 1 : 1)
  if (typeof value === 'object' && value !== null) for (const entry of Object.entries(value)) entry.forEach(part => counted(context, part))
  return value
}
