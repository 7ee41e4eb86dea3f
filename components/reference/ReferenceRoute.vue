<script lang="ts">
type Content = Record<string, { schema?: Schema }>

export interface Operation {
  tags: string[]
  summary: string
  parameters: { name: string, in: string, description?: string, schema: Schema }[]
  requestBody?: { content: Content }
  responses: Record<string, { description: string, content?: Content }>
}
</script>

<script setup lang="ts">
const props = defineProps<{ method: string, path: string, operation: Operation }>()

const describe = (content: Content): string => Object.entries(content).map(([type, { schema }]) => schema ? outline(schema) : type === '*/*' ? 'Any type' : type).join('\nor ')

function written(name: string, place: string): string {
  if (place === 'header') return `${name}:`
  return place === 'path' ? `{${name}}` : `?${name}`
}

const sections = computed(() => {
  const { parameters, requestBody, responses } = props.operation
  const parameterLines = parameters.map(({ name, in: place, description, schema }) => `${written(name, place)}  ${description ?? outline(schema)}`)
  const replies = Object.entries(responses).filter(([status]) => status !== 'default').map(([status, { description, content }]) => [`Reply ${status}`, content ? describe(content) : description])
  return [['Parameters', parameterLines.join('\n')], ['Body', requestBody && describe(requestBody.content)], ...replies].filter(([, text]) => text)
})
</script>

<template>
  <details class="border-b border-default">
    <summary class="flex cursor-pointer gap-3 py-2 outline-primary hover:bg-muted focus-visible:outline-2">
      <span class="w-14 shrink-0 font-mono text-xs/5 font-bold" :class="methodColor(method)">{{ method }}</span>
      <span class="min-w-0">
        <span class="block font-mono text-[13px]/5 wrap-anywhere text-highlighted">{{ path }}</span>
        <span class="block text-sm text-muted">{{ operation.summary }}</span>
      </span>
    </summary>
    <div v-for="[title, text] in sections" :key="title" class="pb-3 sm:pl-17">
      <h3 class="section-title" v-text="title" />
      <pre class="mt-1 font-mono text-xs/5 wrap-anywhere whitespace-pre-wrap" v-text="text" />
    </div>
  </details>
</template>
