<script setup lang="ts">
import { literal } from '#shared/filter/syntax.ts'
import { walkJson } from '#shared/json-text.ts'

const props = defineProps<{ name: string, value: string, filterField: string | undefined }>()

const MAX_FILTERED_LENGTH = 200

const addToFilter = useAddToFilter()
const isDecoded = ref(false)
const credentials = computed(() => decodeCredentials(props.value))
const isJson = computed(() => /^\s*[{[]/.test(props.value) && props.value.length > 2 && !walkJson(props.value))
const term = computed(() => props.filterField && props.name && props.value.length <= MAX_FILTERED_LENGTH && !props.name.includes('"')
  ? `${props.filterField}.${filterKey(props.filterField === 'header' ? props.name.toLowerCase() : props.name)}:${literal(props.value)}`
  : undefined)
</script>

<template>
  <!-- On a phone the name stands above the value, because buttons for a finger leave no room for both side by side. -->
  <tr class="group grid-cols-[minmax(0,1fr)_auto] border-t border-default align-top first:border-0 max-sm:grid">
    <th scope="row" class="py-1.5 pr-3 text-left font-normal text-muted max-sm:pb-0" :class="name ? 'captured-text' : 'text-xs/5 italic'" v-text="name || 'No name'" />
    <td class="col-start-1 py-1.5 max-sm:pt-0">
      <div v-if="isJson" class="text-xs/5 text-muted" v-text="'JSON'" />
      <div v-else class="captured-text text-highlighted" v-text="value" />
      <UButton v-if="credentials" :label="`${isDecoded ? 'Hide' : 'Decode'} ${credentials.kind}`" :aria-expanded="isDecoded" color="neutral" variant="outline" size="xs" class="my-1" @click="isDecoded = !isDecoded" />
      <dl v-if="credentials && isDecoded" class="flex flex-col rounded-md bg-muted px-3 pb-2">
        <template v-for="[title, content] in credentials.fields" :key="title">
          <dt class="pt-2 text-xs text-muted" v-text="title" />
          <dd class="captured-text text-highlighted" v-text="content" />
        </template>
      </dl>
    </td>
    <td class="col-start-2 row-span-2 row-start-1 py-1">
      <div class="flex justify-end opacity-0 group-hover:opacity-100 focus-within:opacity-100 pointer-coarse:opacity-100">
        <AppIconButton v-if="term" icon="i-lucide-list-filter" :label="`Filter by ${name}`" size="xs" @click="addToFilter(term)" />
        <AppCopyButton :text="value" :what="name || 'value'" size="xs" />
      </div>
    </td>
  </tr>
  <tr v-if="isJson" class="grid-cols-1 max-sm:grid">
    <td colspan="3" class="pr-2 pb-2">
      <JsonView :text="value" :label="name || 'Value'" class="max-h-[32rem] overflow-hidden rounded-md border border-default" />
    </td>
  </tr>
</template>
