<script setup lang="ts">
import { literal } from '#shared/filter/syntax.ts'
import { formatJson } from '#shared/json-text.ts'
import type { JsonPosition } from '../code/json-position.ts'

const props = defineProps<{ text: string, label: string, tools?: HTMLElement, isTruncated?: boolean, isFilterable?: boolean }>()

const MAX_FILTERED_LENGTH = 200

const code = useTemplateRef('code')
const addToFilter = useAddToFilter()
const result = computed(() => formatJson(props.text))
// A body that was cut for the preview stops being JSON where it was cut, and that is not its sender's fault.
const problem = computed(() => props.isTruncated ? undefined : result.value.problem)

const position = shallowRef<JsonPosition>()
watch(() => props.text, () => position.value = undefined)

const path = computed(() => `$${position.value?.steps.map(step => typeof step === 'string' && /^[a-z_]\w*$/i.test(step) ? `.${step}` : `[${JSON.stringify(step)}]`).join('')}`)
const term = computed(() => {
  const { steps = [], value = '', isScalar = false } = position.value ?? {}
  const isExpressible = isScalar && steps.length > 0 && value.length <= MAX_FILTERED_LENGTH && !steps.join().includes('"')
  return props.isFilterable && isExpressible ? `json.${steps.map(step => filterKey(String(step))).join('.')}:${literal(value)}` : undefined
})
</script>

<template>
  <div class="flex min-h-0 flex-1 flex-col">
    <BodyTools v-if="tools" :to="tools" :code :folds="!result.problem" />
    <BodyNote v-if="problem" :text="`${problem.isTooDeep ? 'This JSON is shown as it was sent' : 'This is not valid JSON'}. Line ${problem.line}, column ${problem.column}: ${problem.message}.`" />
    <LazyCodeView ref="code" :text="result.formatted ?? text" :language="result.problem ? 'text' : 'json'" :problem-at="problem?.offset" :label @position="position = $event" />
    <div v-if="position" class="flex shrink-0 flex-wrap items-center gap-x-1 border-t border-default bg-muted py-0.5 pr-2 pl-4">
      <code data-testid="json-path" class="min-w-24 flex-1 truncate font-mono text-xs max-sm:basis-full max-sm:pt-1">{{ path }}</code>
      <AppCopyButton :text="path" what="path" labelled size="xs" color="neutral" variant="ghost" />
      <AppCopyButton :text="position.value" what="value" labelled size="xs" color="neutral" variant="ghost" />
      <UButton v-if="term" icon="i-lucide-list-filter" label="Filter by this" size="xs" color="neutral" variant="ghost" @click="addToFilter(term)" />
    </div>
    <p v-else-if="tools && !result.problem" class="flex h-[29px] shrink-0 items-center border-t border-default px-4 text-xs text-muted">
      Choose a line to copy its value or its path.
    </p>
  </div>
</template>
